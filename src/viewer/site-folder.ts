import { rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DxError, errorCode } from '../system/errors.js';
import {
  entriesIn,
  isTemporary,
  makeFolder,
  namesIn,
  readIfPresent,
  statIfPresent,
  writeAtomically,
} from '../system/files.js';
import { DATA_FOLDER } from './page-data.js';
import { GENERATOR } from './page.js';

const OWNER_FILE = 'made-by-dx';
const SESSION_FOLDER = /^[\w-]+\.[0-9a-f]{12}$/;
const SESSION_FILE = /^(session|opening|failure|h\d+(-\d+)+)\.js$/;

/** A page on `file://` may not fetch, but may load a script. This one hands its value to the element that loads it. */
export const dataScript = (json: string): string =>
  `document.currentScript.dispatchEvent(new CustomEvent("data",{detail:${json}}))\n`;

const WORTH_PACKING = 32_000;

/** Like `dataScript`, at about 40% of the size. */
export const packedDataScript = (json: string): string =>
  dataScript(
    json.length < WORTH_PACKING ? json : `{gzip:"${gzipSync(json, { level: 1 }).toString('base64')}"}`,
  );

/** The viewer's files in a folder that may also hold a user's own, which are never replaced or removed. */
export class SiteFolder {
  readonly data: string;
  readonly index: string;
  readonly stats: string;

  constructor(readonly path: string) {
    this.data = join(path, DATA_FOLDER);
    this.index = join(path, 'index.html');
    this.stats = join(path, 'stats.html');
  }

  /** Throws unless everything that dx would replace is its own. */
  checkOwnership(): void {
    const isFile = (path: string): boolean | undefined => statIfPresent(path)?.isFile();
    const isForeignPage = (path: string): boolean =>
      isFile(path) !== undefined &&
      !(isFile(path) && readIfPresent(path)?.subarray(0, 500).includes(GENERATOR));
    const names = namesIn(this.data);
    const foreign = [
      ...[this.path, this.data].filter(isFile),
      ...[this.index, this.stats].filter(isForeignPage),
      ...(names.length > 0 && !names.includes(OWNER_FILE) ? [this.data] : []),
    ];
    if (foreign[0])
      throw new DxError(`${foreign[0]} was not written by dx and stays as it is; give --out another folder.`);
  }

  async create(): Promise<void> {
    await makeFolder(this.data);
    writeFileSync(join(this.data, OWNER_FILE), '', { mode: 0o600, flag: 'a' });
  }

  async put(path: string, content: string): Promise<void> {
    if (readIfPresent(path)?.toString() !== content) await writeAtomically(path, content, { durable: false });
  }

  removeSessions(isStale: (folder: string) => boolean): void {
    for (const entry of entriesIn(this.data)) {
      if (!entry.isDirectory() || !SESSION_FOLDER.test(entry.name) || !isStale(entry.name)) continue;
      const folder = join(this.data, entry.name);
      // The file that marks the folder as complete goes first.
      for (const name of ['session.js', ...namesIn(folder)])
        if (SESSION_FILE.test(name) || isTemporary(name)) rmSync(join(folder, name), { force: true });
      try {
        rmdirSync(folder);
      } catch (error) {
        if (!['ENOTEMPTY', 'EEXIST', 'ENOENT'].includes(errorCode(error) ?? '')) throw error;
      }
    }
  }
}
