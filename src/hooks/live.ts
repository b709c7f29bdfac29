// `~/.dx/live`: what dx leaves for the agents' hooks, which must answer without starting it. See `hooks/agent-event`.
//   <id>.stop         stops the session's next prompt       <id>.saved    until its time, tool calls save nothing
//   <id>.say          said once in the session              <id>.checked  after its time, a prompt pulls first
//   <id>-state.say    the same, of missing code or that it does not sync
//   <trouble>.say     said once, in any session             <trouble>.standing  said at the start of every session
//   <id>.opened       until its time, the session counts as open, whatever its client's own files say
//   busy/             a note for each session whose turn is under way
// A message file has two lines: the text as within a JSON string, which the hook erases, and what it is about.
import { existsSync } from 'node:fs';
import { rm, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { namesIn, readIfPresent, statIfPresent, writeAtomically } from '../system/files.js';
import type { Host } from '../system/host.js';
import { printable } from '../system/text.js';

export interface Message {
  /** One word or phrase for the situation. The same one is not said twice. */
  about: string;
  /** Empty to note the situation as known. */
  text: string;
}

const KEPT_MS = 30 * 24 * 3600_000;

export const liveFolder = ({ dxHome }: Host): string => join(dxHome, 'live');

const lineOf = (messages: Message[]): string =>
  JSON.stringify(messages.flatMap(({ text }) => (text ? [`dx: ${printable(text)}`] : [])).join('\n')).slice(
    1,
    -1,
  );

/** Nothing is written on a machine that has no hooks to read it. */
async function write(host: Host, name: string, text: string): Promise<void> {
  if (existsSync(liveFolder(host)))
    await writeAtomically(join(liveFolder(host), name), text, { durable: false });
}

export const forgetLive = (host: Host, name: string): Promise<void> =>
  rm(join(liveFolder(host), name), { force: true });

/** True if a prompt of that session was stopped, or will be. */
export const hasStop = (host: Host, id: string): boolean => existsSync(join(liveFolder(host), `${id}.stop`));

/** Makes these the messages that hold now. Each is said once, and one that no longer holds is withdrawn. */
export async function leaveMessages(
  host: Host,
  name: `${string}.${'stop' | 'say'}`,
  messages: Message[],
  { areSaid = false } = {},
): Promise<void> {
  const before = readIfPresent(join(liveFolder(host), name))?.toString() ?? '';
  const [unread, topics = ''] = before.split('\n');
  const known = topics.split(' ');
  // Those that wait for the hook are marked with +.
  const wasSaid = ({ about }: Message): boolean =>
    areSaid ||
    known.includes(encodeURIComponent(about)) ||
    (!unread && known.includes(`+${encodeURIComponent(about)}`));
  const words = messages.map((each) => (wasSaid(each) ? '' : '+') + encodeURIComponent(each.about));
  const after = `${lineOf(messages.filter((each) => !wasSaid(each)))}\n${words.join(' ')}\n`;
  if (messages.length === 0) await forgetLive(host, name);
  else if (after !== before) await write(host, name, after);
}

/** What is wrong on this machine: said once in whichever session is open, and again at the start of each. */
export async function leaveTroubles(
  host: Host,
  trouble: 'saving' | 'syncing' | 'held',
  messages: Message[],
): Promise<void> {
  await leaveMessages(host, `${trouble}.say`, messages);
  if (messages.length > 0) await write(host, `${trouble}.standing`, `${lineOf(messages)}\n`);
  else await forgetLive(host, `${trouble}.standing`);
}

export async function setTimer(
  host: Host,
  name: `${string}.${'saved' | 'checked' | 'opened' | 'chosen'}`,
  milliseconds: number,
): Promise<void> {
  if (!existsSync(liveFolder(host))) return;
  const path = join(liveFolder(host), name);
  await writeFile(path, '', { mode: 0o600, flag: 'a' });
  // The hook compares it with a file's time, so the clock must be the system's.
  const due = new Date(Date.now() + milliseconds);
  await utimes(path, due, due);
}

export const isTimerRunning = (host: Host, name: string): boolean =>
  (statIfPresent(join(liveFolder(host), name))?.mtimeMs ?? 0) > Date.now();

/** Removes the files of sessions that have not been open for a month. */
export async function sweepLive(host: Host): Promise<void> {
  for (const name of namesIn(liveFolder(host)).filter((each) => each !== 'busy' && each !== 'now'))
    if ((statIfPresent(join(liveFolder(host), name))?.mtimeMs ?? Infinity) < Date.now() - KEPT_MS)
      await forgetLive(host, name);
}
