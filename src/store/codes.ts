import { compareText } from '../system/text.js';
import { chunksNamedBy, type RecordOf, type Records, recordsOf } from './records.js';
import { applyChange, type StoredFile } from './snapshots.js';

export interface Code extends Omit<RecordOf<'code'>, 'files'> {
  hash: string;
  files: StoredFile[];
}

export function completeCodes(records: Records, chunks: ReadonlySet<string>): Code[] {
  return recordsOf(records, 'code')
    .filter(([, code]) => chunksNamedBy(code).every((hash) => chunks.has(hash)))
    .map(([hash, code]) => ({ ...code, hash, files: code.files.flatMap((file) => applyChange(file) ?? []) }))
    .toSorted((a, b) => compareText(a.at, b.at));
}
