import { byteSize, count, oneLine, shortSha } from '../../system/text.js';
import type { ListRow } from '../page-data.js';
import { copy } from './clipboard.js';
import { button, el, labelled, lazyBlocks } from './dom.js';
import { icon } from './icons.js';
import { dayName, localDay, timeView } from './times.js';
import { topBar } from './top-bar.js';

const BLOCK = 50;
const ROW_HEIGHT = 60;
const COMMITS_SHOWN = 3;

const FILTERS = {
  repo: { all: 'All repos', of: (row: ListRow) => row.repo ?? 'No repo' },
  agent: { all: 'All agents', of: (row: ListRow) => row.agent },
  type: { all: 'All types', of: (row: ListRow) => row.type },
};

const TYPES: Readonly<Record<string, string>> = {
  snap: 'Saved by hand',
  commit: 'Saved by a commit',
  auto: 'Saved automatically',
};

/** What the reader chose, which outlasts a visit to a session. */
const chosen = new Map<string, string>();

function searchText(row: ListRow): string {
  const { id, name, title, repo, branch, commit, agent, machine, cwd, commits } = row;
  const linked = commits.flatMap(({ sha, subject }) => [sha, subject]);
  return [id, name, title, repo, branch, commit, agent, machine, cwd, ...linked].join('\n').toLowerCase();
}

function rowView(row: ListRow): HTMLElement {
  const title = oneLine(row.name ?? row.title);
  const resume = `dx resume ${row.id}`;
  const commits = row.commits
    .slice(-COMMITS_SHOWN)
    .map(({ sha, subject }) => el('code', { class: 'sha', title: subject }, shortSha(sha)));
  const more = row.commits.length - commits.length;
  return el(
    'div',
    'row',
    timeView(row.updatedAt, 'clock'),
    el(
      'div',
      'row-title',
      el('a', { href: `#/${row.id}`, dir: 'auto' }, title),
      row.heads > 1 && el('span', 'badge warning', `${row.heads} heads`),
      row.type === 'snap' && el('span', { class: 'badge', title: TYPES.snap }, 'snap'),
      row.name !== null && el('span', 'muted', row.title),
    ),
    el(
      'div',
      'row-where facts',
      el('span', { title: row.cwd }, icon('folder'), oneLine(row.repo ?? row.cwd)),
      row.branch && el('span', '', icon('branch'), oneLine(row.branch)),
      commits.length > 0 && el('span', '', icon('commit'), ...commits, more > 0 && `+${more}`),
    ),
    el('div', 'row-who', row.bytes > 0 && `${row.agent} · `, oneLine(row.machine)),
    el(
      'div',
      'row-size',
      row.bytes > 0 ? `${count(row.messages, 'message')} · ${byteSize(row.bytes)}` : 'Commit only',
    ),
    button(labelled(`Copy: ${resume}`), () => void copy(resume, 'the resume command'), icon('copy')),
  );
}

function rowsView(rows: ListRow[]): HTMLElement[] {
  const block = (number: number): Node[] =>
    rows.slice(number * BLOCK, (number + 1) * BLOCK).flatMap((row, index) => {
      const before = rows[number * BLOCK + index - 1];
      const startsDay = !before || localDay(before.updatedAt) !== localDay(row.updatedAt);
      return startsDay ? [el('h2', 'day', dayName(row.updatedAt)), rowView(row)] : [rowView(row)];
    });
  return lazyBlocks(Math.ceil(rows.length / BLOCK), block, () => BLOCK * ROW_HEIGHT);
}

function filterControls(rows: ListRow[]): (HTMLInputElement | HTMLSelectElement)[] {
  const selects = Object.entries(FILTERS).map(([name, { all, of }]) => {
    const option = (value: string): HTMLElement =>
      el('option', { value }, (name === 'type' && TYPES[value]) || value);
    const options = [...new Set(rows.map(of))].toSorted().map(option);
    return el(
      'select',
      { name, 'aria-label': `Filter by ${name}` },
      el('option', { value: '' }, all),
      ...options,
    );
  });
  const placeholder = 'Search titles, branches and commits';
  return [el('input', { type: 'search', name: 'search', placeholder, 'aria-label': 'Search' }), ...selects];
}

export function listView(rows: ListRow[], signal: AbortSignal): Node[] {
  const texts = rows.map(searchText);
  const controls = filterControls(rows);
  const list = el('div');
  const tally = el('span', { class: 'muted', role: 'status' });
  const update = (): void => {
    for (const { name, value } of controls) chosen.set(name, value);
    const terms = (chosen.get('search') ?? '').toLowerCase().split(/\s+/);
    const fits = (row: ListRow, index: number): boolean =>
      terms.every((term) => texts[index]?.includes(term)) &&
      Object.entries(FILTERS).every(([name, { of }]) => !chosen.get(name) || chosen.get(name) === of(row));
    const shown = rows.filter(fits);
    tally.textContent =
      shown.length === rows.length ? String(rows.length) : `${shown.length} of ${rows.length}`;
    const nothing =
      rows.length > 0
        ? 'No session fits. To search within conversations, run dx search.'
        : 'No sessions are saved yet. Run dx snap, dx enable or dx import, then dx ui again.';
    list.replaceChildren(...(shown.length > 0 ? rowsView(shown) : [el('p', 'empty', nothing)]));
  };
  const step = (key: string): void => {
    const links = [...list.querySelectorAll('a')];
    const index = links.findIndex((link) => link.closest('.row')?.contains(document.activeElement));
    links[Math.max(0, index + (key === 'k' ? -1 : 1))]?.focus();
  };
  for (const control of controls) {
    control.value = chosen.get(control.name) ?? '';
    control.addEventListener('input', update);
  }
  const [search] = controls;
  search?.addEventListener('keydown', (event) => {
    if (!(event instanceof KeyboardEvent) || !['Enter', 'ArrowDown'].includes(event.key)) return;
    event.preventDefault();
    step('j');
  });
  update();
  document.title = 'Sessions · dx';
  const shortcuts = [
    { keys: ['j', 'k'], does: 'Next or previous session', run: step },
    {
      keys: ['c'],
      does: 'Copy its resume command',
      run: () => document.activeElement?.closest('.row')?.querySelector('button')?.click(),
    },
    { keys: ['/'], does: 'Search', run: () => search?.focus() },
  ];
  const pages = el(
    'nav',
    { class: 'grow', 'aria-label': 'Pages' },
    el('a', { href: '#/', 'aria-current': 'page' }, 'Sessions'),
    el('a', { href: 'stats.html' }, 'Statistics'),
  );
  return [
    topBar(shortcuts, signal, el('a', { class: 'brand', href: '#/' }, 'dx'), pages),
    el(
      'main',
      'page',
      el('div', 'list-head', el('h1', '', 'Sessions'), tally, el('div', 'filters', ...controls)),
      list,
    ),
  ];
}
