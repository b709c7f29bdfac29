import type { Totals } from '../../conversation/model.js';
import { duration, skippedNote, tokensIn } from '../../export/wording.js';
import { short } from '../../system/numbers.js';
import { count, oneLine, shellWord, shortId, shortSha } from '../../system/text.js';
import type { HeadData } from '../page-data.js';
import { copy } from './clipboard.js';
import { isShare, sharesCode } from './data.js';
import { changeView } from './diff-view.js';
import { button, type Child, el } from './dom.js';
import { icon } from './icons.js';
import { timeView } from './times.js';

const figure = (name: string, value: Child, title?: string): Child =>
  value && el('div', { title }, el('dt', '', name), el('dd', '', value));

function figuresView({ totals, outline }: HeadData): HTMLElement {
  const { input, output, cacheRead, cacheCreation } = totals.tokens;
  const commits = outline.filter(({ sha }) => sha).length;
  const number = (value: number): Child => value > 0 && value.toLocaleString();
  return el(
    'dl',
    'figures',
    figure('Duration', duration(totals)),
    figure('Prompts', number(outline.length - commits)),
    figure('Tool calls', number(totals.calls)),
    figure('Commits', number(commits)),
    figure(
      'Tokens',
      output > 0
        ? `${short(tokensIn(totals))} in · ${short(output)} out`
        : outline.length > commits && 'unknown',
      output === 0
        ? 'The agent recorded none'
        : `${input} input, ${cacheRead} read from the cache, ${cacheCreation} written to it, ${output} output`,
    ),
    figure(totals.models.length > 1 ? 'Models' : 'Model', oneLine(totals.models.join(', '), 200)),
  );
}

function filesView({ files }: Totals): Child {
  const list = el('ul');
  for (const file of files) list.append(el('li', '', el('code', '', file.path), changeView([file])));
  const summary = el(
    'summary',
    '',
    icon('edit'),
    el('b', '', `${count(files.length, 'file')} changed`),
    changeView(files),
  );
  return files.length > 0 && el('details', 'files', summary, list);
}

function headsView(heads: HeadData[], shown: HeadData): Child {
  const tab = ({ heading }: HeadData): HTMLElement =>
    el(
      'a',
      {
        href: `#/${heading.id}/${heading.head}`,
        'aria-current': heading === shown.heading ? 'page' : undefined,
      },
      el('b', '', `Head ${heading.head}`),
      oneLine(heading.machine, 40),
      timeView(heading.updatedAt, 'moment'),
    );
  const note = el('span', 'muted', `This session was continued in ${heads.length} ways:`);
  return heads.length > 1 && el('nav', { class: 'heads', 'aria-label': 'Heads' }, note, ...heads.map(tab));
}

/** The commands that turn this very file into a session. */
function importView({ heading }: HeadData): HTMLElement {
  // Unlike decodeURIComponent, this takes a name that is not UTF-8.
  const encoded = location.pathname.replace(/.*\//, '').replace(/[+&]/g, encodeURIComponent);
  const name = new URLSearchParams(`name=${encoded}`).get('name') ?? '';
  const command = `dx import ${shellWord(oneLine(name).replace(/^-/, './-'))}`;
  return el(
    'p',
    'shared',
    el(
      'span',
      '',
      `To go on with it in ${heading.agentLabel}${sharesCode ? ', with its unfinished code' : ''}, run`,
    ),
    button(
      { class: 'outlined', title: 'Copy the import command' },
      () => void copy(command, 'the import command'),
      el('code', '', command),
      icon('copy'),
    ),
    el('span', '', 'and then, in your clone, ', el('code', '', `dx resume ${shortId(heading.id)}`)),
    el(
      'span',
      '',
      `dx is the command-line tool that wrote this file; ${oneLine(heading.sharedBy ?? 'its sender', 80)} can tell you where to get it.`,
    ),
  );
}

export function headerView(heads: HeadData[], shown: HeadData): HTMLElement {
  const { heading, totals } = shown;
  const { id, name, title, repo, branch, commit, head } = heading;
  const resume = (ref: string): string => `dx resume ${ref}${heading.heads > 1 ? ` --head ${head}` : ''}`;
  const copier = button(
    { class: 'outlined', title: 'Copy the resume command' },
    () => void copy(resume(id), 'the resume command'),
    el('code', '', resume(shortId(id))),
    icon('copy'),
  );
  return el(
    'div',
    'session-head',
    el(
      'div',
      'title',
      el('h1', { dir: 'auto', title: oneLine(name ?? title) }, oneLine(name ?? title)),
      !isShare && copier,
    ),
    el(
      'div',
      'facts',
      el('span', { title: repo?.remote ?? heading.cwd }, icon('folder'), oneLine(repo?.name ?? heading.cwd)),
      branch && el('span', '', icon('branch'), oneLine(branch)),
      commit && el('span', '', icon('commit'), el('code', '', shortSha(commit))),
      el(
        'span',
        '',
        icon('machine'),
        totals.startedAt && `${heading.agentLabel} on `,
        oneLine(heading.machine),
      ),
      timeView(totals.startedAt ?? heading.updatedAt, 'moment'),
      heading.sharedBy && el('span', '', `Shared by ${oneLine(heading.sharedBy, 80)}`),
    ),
    isShare && importView(shown),
    headsView(heads, shown),
    el('div', 'totals', figuresView(shown), filesView(totals)),
    totals.skipped.length > 0 && el('p', 'skipped', skippedNote(totals)),
  );
}
