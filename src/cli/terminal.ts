import { once } from 'node:events';
import { styleText } from 'node:util';
import { UsageError } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { safeJson } from '../system/json.js';
import type { Reporter } from '../system/reporter.js';
import { oneLine, printable, type Style } from '../system/text.js';
import { wrapMessage } from './layout.js';

export function styleFor(host: Host, stream: NodeJS.WriteStream): Style {
  const coloured = stream.isTTY && !host.env.NO_COLOR && host.env.TERM !== 'dumb';
  return (look, text) => (coloured && text ? styleText(look, text, { validateStream: false }) : text);
}

const columnsOf = ({ isTTY, columns }: NodeJS.WriteStream): number | undefined =>
  isTTY ? columns || 80 : undefined;

export function printToStderr(message: string, label = ''): void {
  process.stderr.write(`${wrapMessage(printable(message), columnsOf(process.stderr), label)}\n`);
}

class StderrReporter implements Reporter {
  yes = false;
  /** Every message since the last question, for when another program is about to cover the screen. */
  readonly unread: string[] = [];
  private nextProgress = performance.now() + 1000;
  private showsProgress = false;
  private readonly warned = new Set<string>();

  constructor(private readonly host: Host) {}

  get interactive(): boolean {
    return !this.yes && !!process.stderr.isTTY && !!process.stdin.isTTY;
  }

  note(message: string, label = ''): void {
    this.clearProgress();
    this.unread.push(message);
    printToStderr(message, label);
  }

  warn(message: string): void {
    if (!this.warned.has(message))
      this.note(message, `${styleFor(this.host, process.stderr)('yellow', 'warning:')} `);
    this.warned.add(message);
  }

  progress(message: string): void {
    if (performance.now() < this.nextProgress) return;
    const { isTTY, columns } = process.stderr;
    this.nextProgress = performance.now() + (isTTY ? 100 : 5000);
    this.showsProgress = isTTY;
    process.stderr.write(
      isTTY ? `\r\x1b[K${oneLine(message, (columns || 80) - 1)}` : `${oneLine(message)}\n`,
    );
  }

  clearProgress(): void {
    if (this.showsProgress) process.stderr.write('\r\x1b[K');
    this.showsProgress = false;
  }

  async choose<T>(question: string, choices: { name: string; value: T }[]): Promise<T> {
    this.clearProgress();
    this.unread.length = 0;
    return (await import('./prompts.js')).askToChoose(printable(question), choices);
  }

  async confirm(question: string): Promise<boolean> {
    if (this.yes) return true;
    if (!this.interactive)
      throw new UsageError(`${question} There is no terminal to ask on; to agree, add --yes.`);
    this.clearProgress();
    this.unread.length = 0;
    return (await import('./prompts.js')).askToConfirm(printable(question));
  }
}

/** A line, or a label with the text that hangs beside it. */
export type Printed = string | [label: string, text: string] | false | undefined;

/** The ways in which a command answers the user. */
export class Terminal {
  readonly report: StderrReporter;
  readonly style: Style;
  /** Undefined when stdout is no terminal, so nothing need be cut to fit. */
  readonly width = columnsOf(process.stdout);
  exitCode = 0;
  /** The words after `--` that are for the agent. */
  passedOn: string[] = [];

  constructor(readonly host: Host) {
    this.report = new StderrReporter(host);
    this.style = styleFor(host, process.stdout);
  }

  /** Writes lines to stdout as they are: pass users' text through `printable` or `oneLine` first. */
  write(lines: string[]): void {
    this.report.clearProgress();
    if (lines.length > 0) process.stdout.write(`${lines.join('\n')}\n`);
  }

  /** Like `write`, for sentences, which wrap between words. */
  print(...lines: Printed[]): void {
    const pairs = lines.flatMap((line) => (typeof line === 'string' ? [['', line]] : line ? [line] : []));
    this.write(pairs.map(([label, text = '']) => wrapMessage(text, this.width, label)));
  }

  json(value: unknown): void {
    this.write([safeJson(JSON.stringify(value, undefined, 2))]);
  }

  /** Writes a stream of any length to stdout. */
  async stream(content: AsyncIterable<string | Uint8Array>): Promise<void> {
    this.report.clearProgress();
    for await (const block of content) if (!process.stdout.write(block)) await once(process.stdout, 'drain');
  }
}
