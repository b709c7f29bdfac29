import type { SyncResult } from '../sync/exchange.js';
import { syncWarnings } from '../sync/warnings.js';
import { PARTLY_DONE } from '../system/errors.js';
import { count } from '../system/text.js';
import type { Terminal } from './terminal.js';

export const TARGET = 'A git URL or bare repo, a folder, or user@host:path for rsync';

export function resultLines({ target, sent, received, dropped }: SyncResult): string[] {
  return [
    received.length > 0 ? `Received ${count(received.length, 'session')} from ${target}` : '',
    dropped.length > 0
      ? `Moved ${count(dropped.length, 'session')} to the trash, as dropped on another machine`
      : '',
    sent.length > 0 ? `Sent ${count(sent.length, 'session')} to ${target}` : '',
  ].filter(Boolean);
}

/** Warns of what was left undone, and sets the exit code. */
export function warnOfUndone(terminal: Terminal, result: SyncResult): void {
  for (const message of syncWarnings(result)) {
    terminal.report.warn(message);
    terminal.exitCode = PARTLY_DONE;
  }
}
