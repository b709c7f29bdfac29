import { compareText } from '../system/text.js';
import { hasItsChunks, type RecordOf, type Records } from './records.js';
import { applyChange, type StoredFile } from './snapshots.js';

export interface Code extends Omit<RecordOf<'code'>, 'files'> {
  hash: string;
  files: StoredFile[];
}

/** `known` are some of them. */
export function completeCodes(
  records: Records,
  chunks: ReadonlySet<string>,
  known: readonly Code[] = [],
): Code[] {
  const codes = [...known];
  const hashes = new Set(known.map(({ hash }) => hash));
  records.forEach((record, hash) => {
    if (record.kind === 'code' && !hashes.has(hash) && hasItsChunks(record, chunks))
      codes.push({ ...record, hash, files: record.files.flatMap((file) => applyChange(file) ?? []) });
  });
  return codes.toSorted((a, b) => compareText(a.at, b.at) || compareText(a.hash, b.hash));
}
