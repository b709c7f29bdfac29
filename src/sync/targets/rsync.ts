import { rm, utimes, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { FileSetChange } from '../../git/mirror.js';
import { DxError } from '../../system/errors.js';
import { makeFolder, withTempFolder } from '../../system/files.js';
import type { Environment, Host } from '../../system/host.js';
import { runProgram } from '../../system/programs.js';
import { oneLine } from '../../system/text.js';
import { diagnose } from './diagnose.js';
import { readBelow } from './folder.js';
import { looksLikeBareRepo, type TargetSpec } from './spec.js';
import {
  FILE_DEPTH,
  FILE_LIMIT,
  IRREGULAR,
  type Listing,
  type Read,
  SUBFOLDER,
  type Target,
  type View,
  viewOf,
} from './target.js';

const PARTIAL = 23;
const VANISHED = 24;
/** The rsync of macOS prints no digit for a size of 0. */
const LISTED = /^(.)\S{9} +([\d,.]*) (\d+\/\S+ \S+) (.+)$/gm;

/** A filter rule takes a backslash for an escape only if it has a wildcard. */
const escaped = (path: string): string => (/[*?[]/.test(path) ? path.replace(/[*?[\\]/g, '\\$&') : path);

/** Filter rules that put these paths at risk of deletion, and protect all else. */
function removalRules(paths: string[]): string {
  // The rsync of macOS does not look inside a protected folder. These are sent, so none of them is deleted.
  const above = paths.flatMap((path) =>
    [...path.matchAll(/\//g)].map(({ index }) => `R /${escaped(path.slice(0, index))}/\n`),
  );
  const atRisk = paths.map((path) => `R /${escaped(path)}\nR /${escaped(path)}/**\n`);
  return [...new Set(above), ...atRisk, 'P *\n'].join('');
}

/** A folder on another machine. Files pass through a temporary folder, so that one connection moves them all. */
export class RsyncTarget implements Target {
  readonly keepsHistory = false;
  private readonly base: string;
  private readonly env: Environment = { LC_ALL: 'C', TZ: 'UTC' };
  private listing: Listing = new Map();

  constructor(
    private readonly host: Host,
    private readonly spec: TargetSpec,
    private readonly scratch: string,
  ) {
    const base = spec.location.replace(/:(~\/?)?$|:~\//, ':./').replace(/\/*$/, '/');
    // Before 3.2.4, and on macOS, the remote shell splits the path. Later versions are told to let it.
    const [, login = base, path = ''] = /^(?!rsync:\/\/)(.*?\]:|[^[]*?:)(.*)/.exec(base) ?? [];
    this.base = login + path.replace(/[^\w@.:/~\x80-\uffff-]/g, '\\$&');
    if (this.base !== base) this.env = { ...this.env, RSYNC_OLD_ARGS: '1', RSYNC_PROTECT_ARGS: '0' };
  }

  async look(): Promise<View> {
    // What a killed dx left.
    await rm(this.scratch, { recursive: true, force: true });
    await makeFolder(this.scratch);
    const wanted = [SUBFOLDER, `${SUBFOLDER}/**`, 'HEAD', 'objects', 'refs', '.git'].map(
      (path) => `--include=/${path}`,
    );
    // Without -8 a name such as that of Renée's conflict copy is listed in escapes, which no removal would match.
    const output = await this.rsync(this.scratch, [
      '--list-only',
      '-r8',
      ...wanted,
      '--exclude=*',
      this.base,
    ]);
    const beside = new Set<string>();
    this.listing = new Map();
    for (const [, type, bytes = '', time, path = ''] of output.matchAll(LISTED)) {
      const [first = '', ...parts] = (type === 'l' ? path.replace(/ -> .*/, '') : path).split('/');
      const size = Number(bytes.replace(/\D/g, ''));
      if (first !== SUBFOLDER) beside.add(first);
      else if (parts.length === FILE_DEPTH || (parts.length < FILE_DEPTH && type !== 'd'))
        this.listing.set(parts.join('/'), type === '-' && size <= FILE_LIMIT ? `${size}:${time}` : IRREGULAR);
    }
    if (beside.has('.git') || looksLikeBareRepo((name) => beside.has(name)))
      throw new DxError(
        `${this.spec.label} is a git repo; to sync through git, write it as ssh://host/path.`,
      );
    return viewOf(this.spec, this.listing);
  }

  reading<T>(paths: string[], use: (read: Read) => Promise<T>): Promise<T> {
    return withTempFolder(async (stage) => {
      const plain = paths.filter((path) => this.listing.get(path) !== IRREGULAR);
      await writeFile(join(stage, 'list'), plain.join('\n'));
      const args = ['--files-from=list', `--max-size=${FILE_LIMIT}`, `${this.base}${SUBFOLDER}/`, 'files/'];
      // A file that went since the listing is a partial transfer, and reads as missing.
      if (plain.length > 0) await this.rsync(stage, args, PARTIAL);
      return use(readBelow(join(stage, 'files'), this.listing));
    }, this.scratch);
  }

  async write({ remove, files }: FileSetChange): Promise<View> {
    // Listings count whole seconds. With an earlier time, damage in this same second still changes the stamp.
    const earlier = new Date(Date.now() - 5000);
    await withTempFolder(async (stage) => {
      // rsync deletes only in folders that it sends.
      for (const path of ['.', ...remove]) await makeFolder(join(stage, 'files', dirname(path)));
      for await (const [path, bytes] of files) {
        const copy = join(stage, 'files', path);
        await makeFolder(dirname(copy));
        await writeFile(copy, bytes, { mode: 0o600 });
        await utimes(copy, earlier, earlier);
      }
      await writeFile(join(stage, 'rules'), removalRules(remove));
      const deleting = remove.length > 0 ? ['--delete', '--filter=merge rules'] : [];
      await this.rsync(stage, ['-rtOIW', ...deleting, 'files/', `${this.base}${SUBFOLDER}/`]);
    }, this.scratch);
    return this.look();
  }

  /** Local paths are relative, because rsync would take `C:` for a host. */
  private async rsync(cwd: string, args: string[], tolerated = VANISHED): Promise<string> {
    const command = { program: 'rsync', args: ['--timeout=120', ...args], cwd, env: this.env };
    const result = await runProgram(this.host, command);
    if (!result)
      throw new DxError(`${this.spec.label} is an rsync target, and rsync is not on PATH; install it.`);
    if (result.status === 0 || result.status === VANISHED || result.status === tolerated)
      return result.stdout;
    throw (
      diagnose(this.spec, result.stderr) ??
      new DxError(
        `rsync to ${this.spec.label} failed (${oneLine(result.stderr.split('\n')[0] ?? '', 200)}); mend that, then try again`,
      )
    );
  }
}
