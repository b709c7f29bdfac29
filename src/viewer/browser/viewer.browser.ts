// Routes by the address's fragment: `#/` is the list, and `#/<session>/<head>/<message>` a conversation.
import type { ListData, OpeningData, SessionData } from '../page-data.js';
import { toast } from './clipboard.js';
import { isExport, load } from './data.js';
import { el } from './dom.js';
import { listView } from './list-view.js';
import { openingView } from './opening-view.js';
import { sessionView, type SessionView } from './session-view.js';
import { restoreTheme } from './top-bar.js';

const RETRY_MS = 200;
const BUILDING = 'This conversation is still being built. If dx ui is no longer running, run it again.';

const app = el('div');
let visit = new AbortController();
let shown: { address: string; view?: SessionView } | undefined;
let listScroll = 0;

function say(message: string): void {
  const back = el('p', '', el('a', { href: '#/' }, 'All sessions'));
  app.replaceChildren(el('main', 'empty', el('h1', '', 'dx'), el('p', '', message), back));
}

/** `dx ui` opens the list before it has built every conversation, so one that is missing is waited for. */
async function loadSession(
  id: string,
  signal: AbortSignal,
): Promise<{ data: SessionData; folder: string } | undefined> {
  let opening: OpeningData | undefined;
  while (!signal.aborted) {
    const folder = isExport
      ? ''
      : (await load<ListData>('.', 'list'))?.rows.find((row) => row.id === id)?.folder;
    const data = folder === undefined ? undefined : await load<SessionData>(folder, 'session');
    const failure = folder && !data ? await load<string>(folder, 'failure') : undefined;
    const arrived = folder && !data && !opening ? await load<OpeningData>(folder, 'opening') : undefined;
    if (signal.aborted) break;
    if (folder === undefined) return void say('This session is not here. It may have been dropped.');
    if (data) return { data, folder };
    if (failure) return void say(failure);
    opening ??= arrived;
    if (arrived) app.replaceChildren(...openingView(arrived, BUILDING));
    else if (!opening) say(BUILDING);
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
  return undefined;
}

async function showList(signal: AbortSignal): Promise<void> {
  const list = await load<ListData>('.', 'list');
  if (signal.aborted) return;
  if (!list) return say('The list of sessions is missing. Run dx ui again.');
  app.replaceChildren(...listView(list.rows, signal));
  scrollTo(0, listScroll);
  addEventListener('scroll', () => (listScroll = scrollY), { signal, passive: true });
}

async function route(): Promise<void> {
  const [, id = '', head = '', message] = location.hash.split('/');
  const address = `${id}/${head}`;
  if (shown?.address === address) return message ? shown.view?.jump(message) : undefined;
  visit.abort();
  const { signal } = (visit = new AbortController());
  shown = { address };
  if (!id && !isExport) return showList(signal);
  scrollTo(0, 0);
  const session = await loadSession(id, signal);
  if (!session) return undefined;
  const { data, folder } = session;
  const wanted = Number(head) || data.latest;
  const chosen = data.heads.find(({ heading }) => heading.head === wanted) ?? data.heads[0];
  if (!chosen) return undefined;
  const view = sessionView(data, chosen, folder, signal);
  shown = { address, view };
  // Someone who has begun to read the opening keeps their place.
  const read = scrollY;
  app.replaceChildren(...view.nodes);
  scrollTo(0, read);
  return message ? view.jump(message) : undefined;
}

restoreTheme();
history.scrollRestoration = 'manual';
document.getElementById('until-loaded')?.remove();
document.body.append(app, toast);
addEventListener('hashchange', () => void route());
void route();
