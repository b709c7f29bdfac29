// Git objects outside a repository. They travel in the form that `git cat-file --batch` prints: uncompressed,
// so that the scan for secrets can read them, and exact, so that commits keep their hashes.
import { createHash } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { DxError } from '../system/errors.js';
import { filesBelow, withTempFolder } from '../system/files.js';
import type { Checkout } from './checkout.js';
import type { Git } from './run.js';

export interface ListedObject {
  sha: string;
  type: string;
  size: number;
  path: string;
}

/** The name that git gives an object, in a repo whose hashes have so many digits. */
export const objectId = (type: string, content: Buffer, hashLength: number): string =>
  createHash(hashLength === 40 ? 'sha1' : 'sha256')
    .update(`${type} ${content.length}\0`)
    .update(content)
    .digest('hex');

/** Options that keep git from running the repo's hooks or helpers, and make it strict about paths. */
export const QUIET = [
  'core.hooksPath=/dev/null',
  // Hooks that are set in git's config ignore that path.
  ...['post-checkout', 'post-index-change', 'reference-transaction'].map(
    (event) => `hook.${event}.enabled=false`,
  ),
  'core.fsmonitor=false',
  'core.splitIndex=false',
  'core.safecrlf=false',
  'core.protectNTFS=true',
  'core.protectHFS=true',
  'submodule.recurse=false',
].flatMap((setting) => ['-c', setting]);

/** A git that cannot fetch, as a partial clone would for any object that it lacks. Older gits know only the second. */
export const offline = (git: Git): Git => git.with({ GIT_NO_LAZY_FETCH: '1', GIT_ALLOW_PROTOCOL: 'none' });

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

/** Copies the objects that were written in a scratch folder into the repo. */
export async function keepObjects(scratch: Git, { git }: Checkout): Promise<void> {
  const loose = filesBelow(await scratch.text(['rev-parse', '--git-path', 'objects']));
  const shas = loose
    .filter((path) => /^[0-9a-f]{2}\/[0-9a-f]+$/.test(path))
    .map((path) => path.replace('/', ''));
  if (shas.length === 0) return;
  const pack = scratch.stream(['pack-objects', '-q', '--stdout', '--window=0'], {
    input: `${shas.join('\n')}\n`,
  });
  await git.text(['unpack-objects', '-q'], { input: pack });
}

/** The type and size of each `<hash> [path]` line. */
export async function describeObjects(git: Git, lines: string | Buffer): Promise<ListedObject[]> {
  if (lines.length === 0) return [];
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
  return describeObjects(
    git,
    await git.bytes(['rev-list', '--objects', '--missing=allow-any', ...revisions, '--']),
  );
}

/** Each object with its header line. */
export function splitObjects(batch: Buffer): { sha: string; type: string; entry: Buffer; content: Buffer }[] {
  const objects = [];
  for (let start = 0; start < batch.length;) {
    const [header, sha = '', type, size] =
      /^([0-9a-f]{40,64}) (blob|tree|commit) (\d{1,9})\n/.exec(
        batch.toString('latin1', start, start + 100),
      ) ?? [];
    const end = start + (header?.length ?? 0) + Number(size) + 1;
    if (!header || !type || end > batch.length)
      throw new DxError('The saved code is not in a form that dx can read.');
    objects.push({
      sha,
      type,
      entry: batch.subarray(start, end),
      content: batch.subarray(start + header.length, end - 1),
    });
    start = end;
  }
  return objects;
}

export async function readObjects(git: Git, shas: string[]): Promise<Buffer> {
  if (shas.length === 0) return Buffer.alloc(0);
  return git.bytes(['--no-replace-objects', 'cat-file', '--batch'], {
    input: shas.map((sha) => `${sha}\n`).join(''),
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
