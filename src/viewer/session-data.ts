import { DEPTHS, isShownAt } from '../conversation/depth.js';
import type { Call, Entry } from '../conversation/model.js';
import { offsetOf } from '../conversation/turns.js';
import { headingOf } from '../export/heading.js';
import { gist, inputText } from '../export/wording.js';
import { conversationOf, type ReadOptions } from '../sessions/conversation.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import type { HeadData, Item, Landmark, OpeningData, Part, SessionData } from './page-data.js';

export interface DataFile {
  name: string;
  json: string;
}

/** A part is drawn at once, so it is kept to what a browser draws in a few frames. */
const PART_ENTRIES = 24;
const FILE_SIZE = 500_000;
const ENTRY_SIZE = 4_000_000;
const KEPT_OF_LONG_TEXT = 4000;

/** A transcript that is any longer keeps its reader waiting. */
const QUICK_SIZE = 8 * 2 ** 20;
const OPENING_SIZE = 2 ** 20;

/** The page shows an input only where the action does not, and gets it as text: no foreign key reaches a script. */
function withoutSpareInputs(entry: Entry): Entry {
  if (entry.kind === 'aside') return { ...entry, entries: entry.entries.map(withoutSpareInputs) };
  if (entry.kind !== 'tools') return entry;
  const slim = (call: Call): Call => ({
    ...call,
    input: inputText(call),
    entries: call.entries?.map(withoutSpareInputs),
  });
  return { ...entry, calls: entry.calls.map(slim) };
}

function shorten(key: string, value: unknown): unknown {
  if (key === 'images' || key === 'entries') return [];
  return typeof value === 'string' ? value.slice(0, KEPT_OF_LONG_TEXT) : value;
}

function landmarksOf(entry: Entry): Landmark[] {
  if (entry.kind === 'prompt') return [{ id: entry.id, text: gist(entry.text, 80) || '(image)' }];
  return entry.kind === 'commit' ? [{ id: entry.id, text: gist(entry.subject, 80), sha: entry.sha }] : [];
}

async function* headFiles(
  session: Session,
  head: Head | undefined,
  options: ReadOptions,
): AsyncGenerator<DataFile, HeadData> {
  const heading = await headingOf(session, head, options);
  const { entries, totals } = await conversationOf(session, head, options);
  const parts: Part[] = [];
  const outline: Landmark[] = [];
  let filling: string[][] = [];
  let files = 0;
  let size = 0;
  const fileName = (): string => `h${heading.head}-${files}`;
  const finishFile = (): DataFile => {
    const file = { name: fileName(), json: `[${filling.map((items) => `[${items.join()}]`).join()}]` };
    filling = [];
    files++;
    size = 0;
    return file;
  };
  for await (const entry of entries) {
    const item: Item = { entry: withoutSpareInputs(entry) };
    let json = JSON.stringify(item);
    if (json.length > ENTRY_SIZE) {
      const name = `${fileName()}-${size}`;
      yield { name, json };
      json = JSON.stringify({ ...item, whole: { name, size: json.length } }, shorten);
    }
    if ((filling.at(-1)?.length ?? PART_ENTRIES) >= PART_ENTRIES) {
      parts.push({ name: fileName(), index: filling.length, from: offsetOf(entry), counts: [] });
      filling.push([]);
    }
    filling.at(-1)?.push(json);
    const counts = parts.at(-1)?.counts ?? [];
    DEPTHS.forEach(
      (depth, index) => (counts[index] = (counts[index] ?? 0) + Number(isShownAt(depth, entry))),
    );
    outline.push(...landmarksOf(entry));
    size += json.length;
    if (size >= FILE_SIZE) yield finishFile();
  }
  if (size > 0) yield finishFile();
  return { heading, totals: await totals(), parts, outline };
}

/** For a session that takes long to build, its first screen. */
export async function* openingFiles(session: Session): AsyncGenerator<DataFile> {
  const { latest, name, title } = session.state;
  if (!latest || latest.transcript.size <= QUICK_SIZE) return;
  const data: OpeningData = { title: name ?? title, entries: [] };
  const { entries } = await conversationOf(session, latest, { part: { first: OPENING_SIZE } });
  for await (const entry of entries) if (data.entries.push(withoutSpareInputs(entry)) === PART_ENTRIES) break;
  yield { name: 'opening', json: JSON.stringify(data) };
}

/** The files that show some heads of a session. The last is named `session`, and lists the others. */
export async function* sessionFiles(
  session: Session,
  heads: Head[],
  options: ReadOptions = {},
): AsyncGenerator<DataFile> {
  const { state } = session;
  const latest = state.heads.findIndex(({ hash }) => hash === state.latest?.hash) + 1;
  const data: SessionData = { heads: [], latest, depth: options.depth ?? 'everything' };
  for (const head of heads.length > 0 ? heads : [undefined])
    data.heads.push(yield* headFiles(session, head, options));
  yield { name: 'session', json: JSON.stringify(data) };
}
