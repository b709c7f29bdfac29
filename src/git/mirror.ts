import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { filesBelow, makeFolder, namesIn, readIfPresent, writeAtomically } from '../system/files.js';
import type { Host } from '../system/host.js';
import { compareText } from '../system/text.js';
import { ObjectReader } from './object-reader.js';
import { Git, NO_HOOKS } from './run.js';

export interface TreeEntry {
  mode: string;
  oid: string;
}

export type Tree = Map<string, TreeEntry>;

export const FOLDER_MODE = '40000';

/** Git would not check such a name out, and a host would not take a tree that has it. */
export const isUnsafeName = (name: string): boolean => /^\.{0,2}$|^\.git$|[\\\uFFFD]/i.test(name);

/** It takes any name, since a damaged target may hold some that git itself would refuse. */
function parseTree(bytes: Buffer, oidBytes: number): Tree {
  const tree: Tree = new Map();
  for (let at = 0; at < bytes.length;) {
    const space = bytes.indexOf(0x20, at);
    const end = bytes.indexOf(0, at);
    if (space === -1 || end < space || end + oidBytes >= bytes.length) break;
    tree.set(bytes.toString('latin1', space + 1, end).replaceAll('/', '\uFFFD'), {
      mode: bytes.toString('latin1', at, space).replace(/^0/, ''),
      oid: bytes.toString('hex', end + 1, end + 1 + oidBytes),
    });
    at = end + 1 + oidBytes;
  }
  return tree;
}

/** It overrides the user's settings that would sign, or stop at a remote's bad tree. */
const CONFIG = `[core]
  repositoryformatversion = 0
  bare = true
  logAllRefUpdates = false
[fetch]
  fsckObjects = false
  writeCommitGraph = false
[push]
  gpgSign = false
  followTags = false
[gc]
  auto = 2000
  autoDetach = false
  writeCommitGraph = false
  pruneExpire = now
[maintenance]
  autoDetach = false
[repack]
  writeBitmaps = false
[http]
  lowSpeedLimit = 1
  lowSpeedTime = 120
`;

const SHA_256 = `[core]
  repositoryformatversion = 1
[extensions]
  objectFormat = sha256
`;

/** About 25 turns' worth. */
const MOST_LOOSE = 200;
const MOST_PACKS = 24;

const TREE_LIMIT = 64 * 2 ** 20;

/** Compressed and encrypted files have nothing in common that is worth a search for deltas. */
const ATTRIBUTES = '*.br -delta\n*.chunk -delta\n*.record -delta\n';

/** A path for `git fast-import`. Names in trees are read as Latin-1, so each character is a byte. */
const quoted = (path: string): string =>
  `"${path.replace(/[^\w./-]/g, (byte) => `\\${(byte.charCodeAt(0) & 255).toString(8).padStart(3, '0')}`)}"`;

export interface FileSetChange {
  /** Files or whole folders. They go first. */
  remove: string[];
  files: AsyncIterable<[string, Buffer]> | Iterable<[string, Buffer]>;
  /** Keep no history from before this change. */
  forget?: boolean;
}

/** A bare copy of a sync remote. It is a cache, and only one process at a time may use it. */
export class Mirror {
  readonly git: Git;
  private reader: ObjectReader | undefined;

  constructor(
    private readonly host: Host,
    readonly gitdir: string,
  ) {
    this.git = new Git(host, gitdir, { GIT_DIR: gitdir }, ['-c', NO_HOOKS]);
  }

  /** Makes the repo, or clears what a killed git left in it. */
  async prepare(): Promise<void> {
    const { gitdir } = this;
    if (!namesIn(gitdir).includes('ready')) await this.create(CONFIG);
    const paths = [
      ...['.', 'objects', 'objects/pack'].flatMap((at) =>
        namesIn(join(gitdir, at)).map((name) => `${at}/${name}`),
      ),
      ...filesBelow(join(gitdir, 'refs'), 'refs/'),
    ];
    for (const path of paths.filter((each) =>
      /\.(lock|keep|pid|new|dx-tmp)$|\/(\.?tmp|fast_import_crash)[_-]/.test(each),
    ))
      await rm(join(gitdir, path), { force: true, recursive: true });
  }

  /** Starts again, empty, with the other of git's two hashes. */
  async switchHash(): Promise<void> {
    const isSha256 = readIfPresent(join(this.gitdir, 'config'))?.includes(SHA_256);
    await this.close();
    await this.create(isSha256 ? CONFIG : CONFIG + SHA_256);
  }

  /** The commit of each branch. Read from the files, so that a fetch can start without waiting for another git. */
  branches(): Map<string, string> {
    const read = (path: string): string => readIfPresent(join(this.gitdir, path))?.toString() ?? '';
    const branches = new Map<string, string>();
    for (const [, oid = '', name = ''] of read('packed-refs').matchAll(/^(\w{40,64}) refs\/heads\/(.+)$/gm))
      branches.set(name, oid);
    for (const name of filesBelow(join(this.gitdir, 'refs/heads')))
      branches.set(name, read(`refs/heads/${name}`).trim());
    return new Map([...branches].toSorted(([a], [b]) => compareText(a, b)));
  }

  setBranch(branch: string, commit: string): Promise<void> {
    return writeAtomically(join(this.gitdir, 'refs/heads', branch), `${commit}\n`, { durable: false });
  }

  read(oid: string, limit: number): Promise<Buffer | undefined> {
    return (this.reader ??= new ObjectReader(this.git)).read(oid, limit);
  }

  /** Empty for no tree at all. */
  async tree(oid: string | undefined): Promise<Tree> {
    const bytes = oid && (await this.read(`${oid}^{tree}`, TREE_LIMIT));
    return bytes ? parseTree(bytes, oid.length / 2) : new Map();
  }

  /** A commit with the tree of `base` after a change of any size. Only the folders that it touches are read. */
  commit(base: string | undefined, { remove, files, forget }: FileSetChange): Promise<string> {
    const time = Math.max(0, Math.floor(this.host.now().getTime() / 1000));
    const header = `commit refs/next\nmark :1\ncommitter dx <dx@localhost> ${time} +0000\ndata 14\nSync sessions\n`;
    const { git } = this;
    async function* input(): AsyncGenerator<Buffer> {
      const start =
        base &&
        (forget ? `M 040000 ${await git.text(['rev-parse', `${base}^{tree}`])} ""\n` : `from ${base}\n`);
      yield Buffer.from([header, start, ...remove.map((path) => `D ${quoted(path)}\n`)].join(''));
      for await (const [path, bytes] of files)
        yield Buffer.concat([Buffer.from(`M 100644 inline ${quoted(path)}\ndata ${bytes.length}\n`), bytes]);
      // The ref is reset to nothing, so that only a push which succeeds keeps the commit.
      yield Buffer.from('\nget-mark :1\nreset refs/next\n\ndone\n');
    }
    // A small change stays a pack too, which spares a second git and compressing its session's tree.
    const settings = ['-c', 'pack.compression=0', '-c', 'fastimport.unpackLimit=0'];
    return git.text([...settings, 'fast-import', '--quiet', '--done', '--depth=0'], {
      input: input(),
    });
  }

  /** Ends the reader, which on Windows keeps packs from being replaced, and packs if that is due. The next read starts another. */
  async close(): Promise<void> {
    await this.reader?.close();
    this.reader = undefined;
    if (!this.isDueForPacking()) return;
    // Only the small packs are joined, so the cost follows what was added. Git has that from 2.32 on.
    const joined = await this.git.attempt(['repack', '-d', '-q', '-n', '--geometric=2']);
    if (joined === undefined) await this.git.attempt(['gc', '--quiet']);
  }

  /** Git looks only after a fetch, which a turn's push does without. Each turn leaves a whole copy of its session's tree. */
  private isDueForPacking(): boolean {
    const objects = join(this.gitdir, 'objects');
    const sample = namesIn(objects).filter((name) => /^0[\da-f]$/.test(name));
    const loose = sample.flatMap((name) => namesIn(join(objects, name))).length * 16;
    const packs = namesIn(join(objects, 'pack')).filter((name) => name.endsWith('.pack')).length;
    return loose > MOST_LOOSE || packs > MOST_PACKS;
  }

  /** Not `git init`, which would take the user's template, hash and ref format. */
  private async create(config: string): Promise<void> {
    const { gitdir } = this;
    await rm(join(gitdir, 'ready'), { force: true });
    await rm(gitdir, { recursive: true, force: true });
    for (const folder of ['objects', 'refs/heads']) await makeFolder(join(gitdir, folder));
    const files = { HEAD: 'ref: refs/heads/main\n', config, 'info/attributes': ATTRIBUTES, ready: '' };
    for (const [name, text] of Object.entries(files))
      await writeAtomically(join(gitdir, name), text, { durable: false });
  }
}
