// A command that made a commit holds its subject, which outlives the hash.
import type { Commit } from '../../git/commits.js';
import { timesOf } from './authors.js';
import type { EditIndex, SessionDeed } from './edit-index.js';

/** How far an author's date may lie from the command, and how long one with no result may have taken. */
const SLACK_MS = 5000;
const UNANSWERED_MS = 10 * 60_000;

/** A squash is made long after its commits, so only a subject that says something counts. */
const SQUASH_MS = 30 * 864e5;
const SQUASH_WORDS = 3;

const PULL_REQUEST = / \([#!]\d+\)$/;

const plain = (subject: string): string => subject.replace(/\s+/g, ' ').trim();

/** The commands that gave a commit its subject, or the subjects of those that it squashes. */
export function subjectMatches(index: EditIndex, commit: Commit): SessionDeed[] {
  const { authored, committed } = timesOf(commit);
  const own = plain(commit.subject);
  const titles = PULL_REQUEST.test(own) ? [own.replace(PULL_REQUEST, '')] : [];
  const isSquash = titles.length > 0 || own.startsWith('Squashed commit of');
  const squashed = new Set(
    [...titles, ...(isSquash ? commit.squashed.map(plain) : [])].filter(
      (each) => each.split(' ').length >= SQUASH_WORDS,
    ),
  );
  const fitting = index
    .subjects((subject) => subject === own || squashed.has(subject))
    .filter(({ subject, at = Number.NaN, until = at + UNANSWERED_MS }) =>
      subject === own
        ? [authored, committed].some((time) => time >= at - SLACK_MS && time <= until + SLACK_MS)
        : at <= committed + SLACK_MS && at >= authored - SQUASH_MS,
    );
  // Of several commands with one subject, the last made the commit.
  return [
    ...new Map(
      fitting.toSorted((a, b) => (a.at ?? 0) - (b.at ?? 0)).map((deed) => [deed.subject, deed]),
    ).values(),
  ];
}
