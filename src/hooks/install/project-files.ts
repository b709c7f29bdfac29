import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { type Checkout, isTracked } from '../../git/checkout.js';
import { Edits, readBytewise } from './edits.js';
import { blockLines, withBlock } from './scripts.js';
import { UsageError } from '../../system/errors.js';
import { realPath } from '../../system/files.js';
import { relativeInside } from '../../system/paths.js';
import type { Reporter } from '../../system/reporter.js';

/** Where a write to this path would land, whether or not it exists yet. */
const resolved = (path: string): string =>
  existsSync(path) ? realPath(path) : join(resolved(dirname(path)), basename(path));

/** Changes files in the work tree: a tracked one only with consent, a new one unseen by `git status`. */
export class ProjectFiles {
  /** What the user must do by hand, since dx could not. */
  readonly toDo: string[] = [];
  private readonly edits: Edits;

  constructor(
    private readonly checkout: Checkout,
    private readonly report: Reporter,
  ) {
    this.edits = new Edits(checkout.commonDir);
  }

  nameOf(path: string): string {
    return relativeInside(this.checkout.root, resolved(path)) ?? path;
  }

  askFor(path: string, lines: string[], why: string): void {
    this.toDo.push(
      `${why}. Add this to ${this.nameOf(path)}:\n${lines.map((line) => `    ${line}`).join('\n')}`,
    );
  }

  /** `lines` is what to tell the user to add if they do not agree. */
  async change(
    path: string,
    text: string,
    { kind, lines, mode }: { kind: string; lines: string[]; mode?: number },
  ): Promise<void> {
    const name = this.nameOf(path);
    const before = readBytewise(path);
    if (text === before) return;
    if (isAbsolute(name))
      return this.askFor(
        path,
        lines,
        `A link on the way to ${name} leads out of the repo, so dx left it alone`,
      );
    if (await isTracked(this.checkout, name)) {
      const agreed = await this.report
        .confirm(`Add dx to ${name}, which git tracks?`)
        .catch((error: unknown) => {
          if (!(error instanceof UsageError)) throw error;
        });
      if (!agreed)
        return this.askFor(path, lines, `Git tracks ${name}, so dx changes it only with: dx enable --yes`);
    } else if (before === undefined) await this.exclude(name);
    return this.edits.write(path, text, kind, mode);
  }

  private async exclude(name: string): Promise<void> {
    const path = join(this.checkout.commonDir, 'info', 'exclude');
    const text = readBytewise(path) ?? '';
    const pattern = Buffer.from(`/${name.replace(/[\\*?[]/g, '\\$&')}`).toString('latin1');
    await this.edits.write(path, withBlock(text, [...new Set([...blockLines(text), pattern])]), 'block');
  }
}
