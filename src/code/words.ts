// States of the code, for people.
import { readablePath } from '../git/status.js';
import type { RecordOf } from '../store/records.js';
import { count, oneLine, shortId, shortSha } from '../system/text.js';
import type { Content } from './trees.js';

export type CodeSummary = Pick<
  RecordOf<'code'>,
  'commit' | 'branch' | 'trees' | 'unpushed' | 'changed' | 'leftOut'
>;

/** `2 unpushed commits and 3 changed files`; empty if there are neither. */
export function codeInWords({ unpushed, changed }: CodeSummary): string {
  return [unpushed > 0 && count(unpushed, 'unpushed commit'), changed > 0 && count(changed, 'changed file')]
    .filter(Boolean)
    .join(' and ');
}

export function leftOutInWords({ leftOut }: Pick<CodeSummary, 'leftOut'>): string | undefined {
  return leftOut.length > 0
    ? `Left out of the saved code: ${leftOut.map(({ what, why }) => `${what} (${why})`).join(', ')}.`
    : undefined;
}

/** `on main at a1b2c3d` */
export const positionInWords = ({ branch, commit }: Content): string =>
  oneLine([branch && `on ${branch}`, commit && `at ${shortSha(commit)}`].filter(Boolean).join(' '));

const NAMED = 20;

export function pathsInWords(paths: string[]): string {
  const names = paths.slice(0, NAMED).map((path) => oneLine(readablePath(path)));
  return `${names.join(', ')}${paths.length > NAMED ? ` and ${paths.length - NAMED} more` : ''}`;
}

export const restoreCommand = (session: string, state: number): string =>
  `dx code ${shortId(session)} --state ${state} --apply`;
