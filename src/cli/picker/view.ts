import type { Preview } from '../../sessions/conversation.js';
import type { Row } from '../../store/rows.js';
import type { Host } from '../../system/host.js';
import { relativeInside } from '../../system/paths.js';
import { count, dotted, oneLine, shortId, shortSha, type Style } from '../../system/text.js';
import { ago } from '../../system/time.js';
import { fit, table, widthOf, wrap } from '../layout.js';
import { marksOf } from '../session-output.js';
import type { Model } from './model.js';

export interface Scene {
  host: Host;
  style: Style;
  width: number;
  pageSize: number;
  /** Undefined outside a repo. */
  repoName: string | undefined;
  rows: Row[];
  /** False until all the rows have been read. */
  complete: boolean;
  running: ReadonlySet<string>;
  preview: Preview | undefined;
  problem: string | undefined;
  /** From `noteLines`. */
  note: string[];
}

/** The lines around the rows, with one to spare for the cursor. */
export const FRAME_LINES = 9;

/** In less, the folder would squeeze the title, the machine and the branch. The preview has it then. */
const ROOM_FOR_FOLDER = 100;

/** A note on at most two lines, since its end is often the command to run. */
export function noteLines(note: string | undefined, width: number): string[] {
  if (!note) return [];
  const [first = '', ...rest] = wrap(oneLine(note), width);
  return [first, rest.join(' ')].filter(Boolean).map((line) => fit(line, width));
}

function folderOf({ cwd }: Row, { home }: Host): string {
  const below = relativeInside(home, cwd);
  return oneLine(below === undefined ? cwd : `~/${below}`);
}

function rowLines(model: Model, { host, style, width, pageSize, rows, running }: Scene): string[] {
  const first = Math.max(0, Math.min(model.selected - Math.floor(pageSize / 2), rows.length - pageSize));
  const page = rows.slice(first, first + pageSize);
  const details = model.details && width >= 60;
  const cells = page.map((row) => [
    oneLine(row.name ?? row.title),
    row.hasCode ? '+code' : '',
    [running.has(row.id) ? 'running' : '', ...marksOf(row, host)].filter(Boolean).join(', '),
    details && row.branch ? `[${oneLine(row.branch)}]` : '',
    details && width >= ROOM_FOR_FOLDER
      ? folderOf(row, host)
      : model.everywhere
        ? oneLine(row.repo ?? '')
        : '',
    ago(row.updatedAt, host.now()),
  ]);
  const dim = (text: string): string => style('dim', text);
  const columns = [
    { max: 60, min: Math.floor(width / 3) },
    { paint: (text: string) => style('yellow', text) },
    { min: width >= 60 ? 12 : 7, paint: (text: string) => style('magenta', text) },
    { max: 30, min: Math.floor(width / 5), paint: (text: string) => style('green', text) },
    { max: 36, min: 4, paint: dim, keepEnd: true },
    { right: true, paint: dim },
  ];
  return table(cells, columns, width - 2).map((line, index) =>
    first + index === model.selected
      ? `${style('cyan', model.focus === 'list' ? '❯' : '›')} ${style('bold', line)}`
      : `  ${line}`,
  );
}

function previewLines(row: Row, model: Model, { host, style, width, preview }: Scene): string[] {
  const facts = [
    shortId(row.id),
    row.agent,
    row.commit && shortSha(row.commit),
    row.messages > 0 ? count(row.messages, 'message') : 'a commit with no session yet',
    model.details && width < ROOM_FOR_FOLDER && folderOf(row, host),
  ];
  const said = (who: string, text = ''): string =>
    text ? `${style('cyan', who)} ${fit(oneLine(text), width - 9)}` : '';
  return [
    style('dim', fit(`  ${dotted(...facts)}`, width)),
    said('  You   ', preview?.prompt),
    said('  Agent ', preview?.reply),
  ];
}

function inputLine(label: string, text: string, active: boolean, { style, width }: Scene): string {
  const shown = fit(oneLine(`.${text}.`).slice(1, -1), width - widthOf(label) - 2, true);
  return active ? `${style('cyan', label)} ${shown}▏` : style('dim', `${label} ${shown}`);
}

export function view(model: Model, scene: Scene): string {
  const { style, width, rows, repoName } = scene;
  const row = rows[model.selected];
  const scope = model.everywhere ? 'all projects' : oneLine(repoName ?? '');
  const place = row ? ` · ${model.selected + 1} of ${rows.length}${scene.complete ? '' : '+'}` : '';
  const keys = [
    'Enter resume',
    'Esc leave',
    `Tab ${model.focus === 'search' ? 'list' : 'search'}`,
    repoName && `^A ${model.everywhere ? 'this repo' : 'all projects'}`,
    '^B details',
    '^R rename',
  ];
  const help = model.draft === undefined ? dotted(...keys) : 'Enter save · Esc cancel';
  const nothing = model.everywhere
    ? '  No session fits.'
    : '  No session of this repo fits. Ctrl+A shows all projects.';
  return [
    style('bold', fit(`Resume a session · ${scope}${place}`, width)),
    ...scene.note.map((line) => style('yellow', line)),
    model.draft === undefined
      ? inputLine('Search:', model.query, model.focus === 'search', scene)
      : inputLine('New name:', model.draft, true, scene),
    ...(row
      ? [...rowLines(model, scene), '', ...previewLines(row, model, scene)]
      : [style('dim', fit(nothing, width))]),
    '',
    scene.problem ? style('red', fit(oneLine(scene.problem), width)) : style('dim', fit(help, width)),
  ].join('\n');
}
