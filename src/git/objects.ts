// Git objects outside a repository. They travel in the form that `git cat-file --batch` prints: uncompressed,
// so that the scan for secrets can read them, and exact, so that commits keep their hashes.
import { mkdir, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { DxError } from '../system/errors.js';
import { withTempFolder } from '../system/files.js';
import type { Checkout } from './checkout.js';
import type { Git } from './run.js';

export interface ListedObject {
  sha: string;
  type: string;
  size: number;
  path: string;
}

/** Options that keep git from running the repo's hooks or helpers, and make it strict about paths. */
export const QUIET = [
  'hooksPath=/dev/null',
  'fsmonitor=false',
  'splitIndex=false',
  'safecrlf=false',
  'protectNTFS=true',
  'protectHFS=true',
].flatMap((setting) => ['-c', `core.${setting}`]);

/** Runs `work` with a git that reads the repo's objects, but writes objects and its index somewhere else. */
export function inScratch<T>({ git, commonDir }: Checkout, work: (scratch: Git) => Promise<T>): Promise<T> {
  return withTempFolder(async (folder) => {
    await mkdir(join(folder, 'objects'));
    const objects = join(commonDir, 'objects');
    return work(
      git.with({
        GIT_INDEX_FILE: join(folder, 'index'),
        GIT_OBJECT_DIRECTORY: join(folder, 'objects'),
        GIT_ALTERNATE_OBJECT_DIRECTORIES: objects.includes(delimiter) ? JSON.stringify(objects) : objects,
      }),
    );
  });
}

/** The type and size of each `<hash> [path]` line. */
export async function describeObjects(git: Git, lines: string | Buffer): Promise<ListedObject[]> {
  const described = await git.text(
    ['cat-file', '--batch-check=%(objectname) %(objecttype) %(objectsize) %(rest)'],
    { input: lines },
  );
  return [...described.matchAll(/^(\w+) (\w+) (\d+) (.*)$/gm)].map(
    ([, sha = '', type = '', size, path = '']) => ({ sha, type, size: Number(size), path }),
  );
}

/** The objects that `git rev-list` finds for these arguments. */
export async function listObjects(git: Git, revisions: string[]): Promise<ListedObject[]> {
  return describeObjects(git, await git.bytes(['rev-list', '--objects', ...revisions, '--']));
}

/** Each object with its header line. */
export function splitObjects(batch: Buffer): { type: string; entry: Buffer; content: Buffer }[] {
  const objects = [];
  for (let start = 0; start < batch.length;) {
    const [header, type, size] =
      /^[0-9a-f]{40,64} (blob|tree|commit) (\d{1,9})\n/.exec(batch.toString('latin1', start, start + 100)) ??
      [];
    const end = start + (header?.length ?? 0) + Number(size) + 1;
    if (!header || !type || end > batch.length)
      throw new DxError('The saved code is not in a form that dx can read.');
    objects.push({
      type,
      entry: batch.subarray(start, end),
      content: batch.subarray(start + header.length, end - 1),
    });
    start = end;
  }
  return objects;
}

export function readObjects(git: Git, objects: ListedObject[]): Promise<Buffer> {
  return git.bytes(['--no-replace-objects', 'cat-file', '--batch'], {
    input: objects.map(({ sha }) => `${sha}\n`).join(''),
  });
}

/** Git names each object by its own hashing, so a false header cannot pass one off as another. */
export function writeObjects(git: Git, batch: Buffer): Promise<void> {
  const objects = splitObjects(batch);
  return withTempFolder(async (folder) => {
    for (const type of ['blob', 'tree', 'commit']) {
      const paths: string[] = [];
      for (const { content } of objects.filter((object) => object.type === type)) {
        const path = join(folder, `${type}-${paths.length}`);
        await writeFile(path, content);
        paths.push(`${path}\n`);
      }
      if (paths.length > 0)
        await git.text(['hash-object', '-w', '--no-filters', '-t', type, '--stdin-paths'], {
          input: paths.join(''),
        });
    }
  });
}
