// The git objects of one state, without git: which of them it needs, and the same with their secrets masked.
import { objectId, splitObjects } from '../git/objects.js';
import type { Content } from '../code/trees.js';
import { damaged, isSessionPage } from './file.js';
import type { Masker } from './masker.js';

type GitObject = ReturnType<typeof splitObjects>[number];

interface TreeEntry {
  mode: string;
  /** Latin-1 */
  name: string;
  sha: string;
}

const HAS_MASK = /\[masked [\w ]+\]\*/;
const FOLDER = '40000';
const REFERENCE = /^(tree|parent) ([0-9a-f]{40,64})$/gm;

function objectOf(type: string, content: Buffer, hashLength: number): GitObject {
  const sha = objectId(type, content, hashLength);
  const entry = Buffer.concat([
    Buffer.from(`${sha} ${type} ${content.length}\n`),
    content,
    Buffer.from('\n'),
  ]);
  return { sha, type, content, entry };
}

function entriesOf({ sha, content }: GitObject): TreeEntry[] {
  const entries: TreeEntry[] = [];
  for (let start = 0; start < content.length;) {
    const end = content.indexOf(0, start);
    const [, mode, name] =
      /^(\d+) ([^]+)$/.exec(content.toString('latin1', start, Math.max(start, end))) ?? [];
    if (!mode || !name) throw damaged('its code has a folder that cannot be read');
    start = end + 1 + sha.length / 2;
    entries.push({ mode, name, sha: content.toString('hex', end + 1, start) });
  }
  return entries;
}

function partsOf({ content }: GitObject): [headers: string, message: string] {
  const text = content.toString('latin1');
  const end = text.includes('\n\n') ? text.indexOf('\n\n') : text.length;
  return [text.slice(0, end), text.slice(end)];
}

/** What a state needs of some objects. The rest, such as earlier versions of its files, is left out. */
export interface Needed {
  commits: GitObject[];
  changes: GitObject[];
  /** Of the commits, newest first. */
  subjects: string[];
  /** The files whose content is among the objects. */
  paths: { committed: string[]; changed: string[] };
}

export function neededBy({ commit, trees }: Content, batch: Buffer): Needed {
  const left = new Map(splitObjects(batch).map((object) => [object.sha, object]));
  const take = (roots: (string | null | undefined)[]): [GitObject[], string[]] => {
    const taken = new Map<string, GitObject>();
    const paths = new Set<string>();
    const waiting = roots.map((sha) => ({ sha: sha ?? '', path: '' }));
    for (const { sha, path } of waiting) {
      const object = left.get(sha);
      if (object?.type === 'blob') paths.add(Buffer.from(path.slice(1), 'latin1').toString());
      if (!object || taken.has(sha)) continue;
      if (objectOf(object.type, object.content, sha.length).sha !== sha || path.length > 4096)
        throw damaged('its code has an object that is not what its name says');
      taken.set(sha, object);
      if (object.type === 'commit')
        for (const [, , next = ''] of partsOf(object)[0].matchAll(REFERENCE))
          waiting.push({ sha: next, path });
      if (object.type === 'tree')
        for (const entry of entriesOf(object))
          waiting.push({ sha: entry.sha, path: `${path}/${entry.name}` });
    }
    for (const sha of taken.keys()) left.delete(sha);
    return [[...taken.values()], [...paths].toSorted()];
  };
  const [commits, committed] = take([commit]);
  const [changes, changed] = take([trees?.work, trees?.index]);
  const subjects = commits
    .filter(({ type }) => type === 'commit')
    .map((each) => Buffer.from(partsOf(each)[1], 'latin1').toString().trim().split('\n', 1).join());
  return { commits, changes, subjects, paths: { committed, changed } };
}

export const batchOf = (objects: GitObject[]): Buffer => Buffer.concat(objects.map(({ entry }) => entry));

function treeOf(entries: TreeEntry[]): Buffer {
  const key = ({ mode, name }: TreeEntry): string => (mode === FOLDER ? `${name}/` : name);
  return Buffer.concat(
    entries
      .toSorted((a, b) => (key(a) < key(b) ? -1 : 1))
      .flatMap(({ mode, name, sha }) => [
        Buffer.from(`${mode} ${name}\0`, 'latin1'),
        Buffer.from(sha, 'hex'),
      ]),
  );
}

export interface Masked {
  content: Content;
  objects: Buffer;
  /** The new hash of each object that changed. A commit changes with its files and its parents. */
  renamed: Map<string, string>;
  /** The names of the files that were left out as pages of dx, which hold whole sessions. */
  pages: Set<string>;
  /** The names of the files that hold a mask, from now or from an earlier share. */
  masked: Set<string>;
}

export async function maskedCode(content: Content, batch: Buffer, masker: Masker): Promise<Masked> {
  const { commits, changes } = neededBy(content, batch);
  const objects = new Map([...commits, ...changes].map((object) => [object.sha, object]));
  const done = new Map<string, GitObject>();
  const pages = new Set<string>();
  const withMasks = new Set<string>();
  const mask = async (text: string): Promise<string> =>
    (await masker.bytes(Buffer.from(text, 'latin1'))).toString('latin1');

  async function tree(object: GitObject): Promise<Buffer> {
    const before = entriesOf(object);
    const entries: TreeEntry[] = [];
    for (const { mode, name, sha } of before) {
      const file = objects.get(sha);
      if (file && isSessionPage(file.content)) pages.add(Buffer.from(name, 'latin1').toString());
      else entries.push({ mode, name: await mask(name), sha: await hashOf(sha) });
      const now = done.get(sha);
      if (now?.type === 'blob' && (now.sha !== sha || HAS_MASK.test(now.content.toString('latin1'))))
        withMasks.add(Buffer.from(name, 'latin1').toString());
    }
    return JSON.stringify(entries) === JSON.stringify(before) ? object.content : treeOf(entries);
  }

  async function commit(object: GitObject): Promise<Buffer> {
    const [headers, message] = partsOf(object);
    for (const [, , sha = ''] of headers.matchAll(REFERENCE)) await hashOf(sha);
    const moved = headers.replace(
      REFERENCE,
      (_line, key: string, sha: string) => `${key} ${done.get(sha)?.sha ?? sha}`,
    );
    const text = await mask(moved + message);
    // A signature would no longer fit.
    const unsigned = text.replace(/^(?:.+\n)+/, (start) => start.replace(/^gpgsig.*\n(?: .*\n)*/gm, ''));
    return text === headers + message ? object.content : Buffer.from(unsigned, 'latin1');
  }

  async function hashOf(sha: string): Promise<string> {
    const object = objects.get(sha);
    if (object && !done.has(sha)) {
      const { type } = object;
      const masked = await (type === 'blob'
        ? masker.bytes(object.content)
        : (type === 'tree' ? tree : commit)(object));
      done.set(sha, objectOf(type, masked, sha.length));
    }
    return done.get(sha)?.sha ?? sha;
  }

  const { trees, branch } = content;
  return {
    content: {
      commit: content.commit && (await hashOf(content.commit)),
      branch: branch && (await masker.text(branch)),
      trees: trees && { index: await hashOf(trees.index), work: await hashOf(trees.work) },
    },
    objects: batchOf([...done.values()]),
    renamed: new Map([...done].flatMap(([old, { sha }]) => (sha === old ? [] : [[old, sha]]))),
    pages,
    masked: withMasks,
  };
}
