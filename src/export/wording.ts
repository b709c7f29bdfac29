// The words that the page, the terminal and the Markdown export share.
import type { Todo } from '../conversation/events.js';
import type { Call, EntryOf, NoticeTopic, Totals } from '../conversation/model.js';
import { short } from '../system/numbers.js';
import { count, dotted, oneLine, shortSha } from '../system/text.js';
import type { Heading } from './heading.js';

export const TOPICS: Readonly<Record<NoticeTopic, string>> = {
  command: 'Command',
  'command-output': 'Command output',
  hook: 'Hook',
  compaction: 'Compaction',
  interrupt: 'Interrupted',
  error: 'Error',
  context: 'Added context',
  task: 'Background task',
  fork: 'Forked',
  attachment: 'Attached',
  'attachment-content': 'Content',
  branch: 'Switched to branch',
  folder: 'Moved to folder',
};

export const OUTCOMES: Readonly<Record<Call['outcome'], string>> = {
  ok: '',
  failed: 'failed',
  refused: 'refused',
  cancelled: 'cancelled',
  unanswered: 'no result',
};

export const ASIDES: Readonly<Record<EntryOf<'aside'>['reason'], string>> = {
  abandoned: 'Abandoned branch',
  subagent: 'Subagent',
};

export const TODO_MARKS: Readonly<Record<Todo['status'], string>> = {
  done: '[x]',
  active: '[~]',
  pending: '[ ]',
};

/** The start of a text of any length, on one line. */
export const gist = (text: string, limit = 160): string =>
  oneLine(text.trimStart().slice(0, limit * 4), limit);

function subjectOf({ action }: Call): string {
  switch (action.type) {
    case 'shell':
      return action.description || action.command;
    case 'edit':
      return [...new Set(action.diffs.map(({ path }) => path))].join(', ');
    case 'read':
      return action.path;
    case 'todos': {
      const done = action.todos.filter(({ status }) => status === 'done').length;
      const active = action.todos.find(({ status }) => status === 'active');
      return `${done} of ${action.todos.length} done${active ? ` · ${active.text}` : ''}`;
    }
    case 'plan':
      return /[^#\s].*/.exec(action.text)?.[0] ?? '';
    case 'subagent':
      return action.description || action.prompt;
    default:
      return action.summary ?? '';
  }
}

/** What a call was about, on one line. */
export const callSubject = (call: Call): string => gist(subjectOf(call));

/** False where the output only acknowledges the call or repeats the subagent's last reply. */
export function hasTellingOutput({ action, outcome, output, entries }: Call): boolean {
  if (!/\S/.test(output)) return false;
  const report = entries?.findLast((entry) => entry.kind === 'reply');
  const repeats = report && output.startsWith(report.text);
  return outcome !== 'ok' || !(action.type === 'edit' || action.type === 'todos' || repeats);
}

/** The input, where the call's action does not already show it. */
export function inputText({ action, input }: Call): string {
  if (action.type !== 'other' || input === null) return '';
  return typeof input === 'string' ? input : JSON.stringify(input, undefined, 2).replace(/^\{\}$/, '');
}

export function duration({ startedAt, endedAt }: Totals): string {
  if (!startedAt || !endedAt) return '';
  const seconds = Math.round((Date.parse(endedAt) - Date.parse(startedAt)) / 1000);
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(seconds / 3600);
  if (hours >= 48) return `${Math.floor(hours / 24)} d ${hours % 24} h`;
  if (hours > 0) return `${hours} h ${minutes % 60} min`;
  return minutes > 0 ? `${minutes} min` : `${seconds} s`;
}

export const tokensIn = ({ tokens }: Totals): number =>
  tokens.input + tokens.cacheCreation + tokens.cacheRead;

export function skippedNote({ skipped }: Totals): string {
  const total = skipped.reduce((sum, each) => sum + each.count, 0);
  const kinds = skipped.slice(0, 8).map((each) => `${each.count} × ${each.reason}`);
  const list = `${kinds.join(', ')}${skipped.length > kinds.length ? ', …' : ''}`;
  return total > 0 ? `Skipped ${count(total, 'part')} of the transcript: ${oneLine(list)}.` : '';
}

export function headingLine({ agentLabel, repo, branch, commit, machine, head, heads }: Heading): string {
  const which = heads > 1 && `head ${head} of ${heads}`;
  return dotted(agentLabel, repo?.name, branch, commit && shortSha(commit), machine, which);
}

export function totalsLine(totals: Totals): string {
  const { models, tokens, calls, files } = totals;
  return dotted(
    duration(totals),
    models.join(', '),
    tokens.output > 0 && `${short(tokensIn(totals))} tokens in, ${short(tokens.output)} out`,
    calls > 0 && count(calls, 'tool call'),
    files.length > 0 && `${count(files.length, 'file')} changed`,
  );
}

/** `2026-03-01 14:05 UTC` */
export const utcTime = (at: string): string => `${at.slice(0, 10)} ${at.slice(11, 16)} UTC`;

/** Follows a commit that no link ties to the session. */
export const matchNote = ({ attribution }: EntryOf<'commit'>): string =>
  attribution === 'content' || attribution === 'subject' ? ` (matched by ${attribution})` : '';
