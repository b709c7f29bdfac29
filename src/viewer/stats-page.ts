import { join } from 'node:path';
import type { Context } from '../sessions/context.js';
import { pricesPath } from '../stats/prices.js';
import { type Grouping, loadStats, type Stats, type StatsTotals } from '../stats/stats.js';
import { cost, isUnknown, span, statsTable } from '../stats/tables.js';
import { DxError } from '../system/errors.js';
import { readIfPresent, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import { percent, short, whole } from '../system/numbers.js';
import { escapeHtml, pageAround } from './page.js';
import { dayChart } from './stats-chart.js';

const ROWS = 10;

function tiles(totals: StatsTotals): string {
  const { sessions, turns, totalTokens, outputTokens, toolCalls, toolErrors, turnP95Seconds } = totals;
  const figures = [
    ['Estimated cost', cost(totals), `at list prices of ${totals.pricesDate}`],
    ['Sessions', whole(sessions), `${whole(turns)} ${turns === 1 ? 'turn' : 'turns'}`],
    [
      'Tokens',
      isUnknown(totals) ? 'unknown' : short(totalTokens),
      isUnknown(totals)
        ? 'the agent recorded none'
        : `${short(outputTokens)} output, ${percent(totals.cacheReadTokens / (totalTokens || 1))} cached`,
    ],
    [
      'Median turn',
      span(totals.turnMedianSeconds) || '–',
      turns > 0 ? `95th percentile ${span(turnP95Seconds)}` : '',
    ],
    ['Tool calls', whole(toolCalls), `${whole(toolErrors)} failed`],
  ].map((texts) => texts.map(escapeHtml));
  const items = figures.map(
    ([name, value, note]) => `<div><dt>${name}</dt><dd class="value">${value}</dd><dd>${note}</dd></div>`,
  );
  return `<dl class="tiles">${items.join('')}</dl>`;
}

function section(stats: Stats, by: Grouping, title: string, wide = false): string {
  const { labels, header, rows } = statsTable(stats, by, { detailed: wide });
  if (rows.length === 0) return '';
  const largest = rows.reduce((most, { size }) => Math.max(most, size), 0) || 1;
  // The title links to its session, so the id is left out.
  const skip = by === 'session' ? 1 : 0;
  const classOf = (index: number): string =>
    index === 0 ? 'label' : index < labels - skip ? 'muted' : 'number';
  const head = header
    .slice(skip)
    .map((name, index) => `<th scope="col" class="${classOf(index)}">${name}</th>`);
  const body = rows.slice(0, ROWS).map(({ cells, size, session }) => {
    const [label = '', ...rest] = cells.slice(skip).map(escapeHtml);
    const text = session ? `<a href="index.html#/${session}">${label}</a>` : label;
    const bar = `<svg aria-hidden="true"><rect width="${((100 * size) / largest).toFixed(1)}%" height="100%" rx="1.5"/></svg>`;
    const others = rest.map((cell, index) => `<td class="${classOf(index + 1)}">${cell}</td>`);
    return `<tr><th scope="row" class="label" title="${label}">${text}${bar}</th>${others.join('')}</tr>`;
  });
  const more = `<p class="muted">${whole(rows.length - ROWS)} more: <code>dx stats --by ${by} -a</code></p>`;
  return `<section${wide ? ' class="wide" tabindex="0"' : ''} aria-label="${title}"><h2>${title}</h2>
<table><thead><tr>${head.join('')}</tr></thead><tbody>${body.join('\n')}</tbody></table>${rows.length > ROWS ? more : ''}</section>`;
}

function statsBody(stats: Stats): string {
  const totals = stats.totals();
  const days = stats.day();
  if (days.length === 0)
    return '<p class="empty">No saved session has a turn yet. Save them all with <code>dx import</code>.</p>';
  const chart = dayChart(days);
  const models = escapeHtml(totals.unpricedModels.join(', '));
  const unpriced = `<p class="muted">The cost leaves out ${models}, for which dx has no price. Give one in <code>~/.dx/prices.json</code>.</p>`;
  return `${tiles(totals)}${totals.unpricedTokens > 0 ? unpriced : ''}
<div class="panels"><section class="wide"><h2>${chart.title}</h2>${chart.svg}</section>
${section(stats, 'model', 'Models')}${section(stats, 'repo', 'Repos')}
${section(stats, 'session', 'Costliest sessions', true)}
${section(stats, 'tool', 'Tools')}${section(stats, 'file', 'Most edited files')}</div>`;
}

const TOP = `<header class="bar"><a class="brand" href="index.html">dx</a><nav aria-label="Pages"><a href="index.html">Sessions</a><a href="stats.html" aria-current="page">Statistics</a></nav></header>
<main class="page"><h1>Statistics</h1>`;

/** The page's content, and whether it holds until the sessions or prices change. */
async function content(ctx: Context): Promise<{ html: string; lasts: boolean }> {
  try {
    const stats = await loadStats(ctx);
    return { html: statsBody(stats), lasts: stats.read.unreadable.length === 0 };
  } catch (error) {
    // A mistake in the user's prices must not cost them the rest of the viewer.
    if (!(error instanceof DxError)) throw error;
    ctx.report.warn(error.message);
    return { html: `<p class="empty">${escapeHtml(error.message)}</p>`, lasts: false };
  }
}

/** Writes stats.html, unless it already shows these sessions at these prices. */
export async function writeStatsPage(ctx: Context, siteFolder: string): Promise<void> {
  const { host, store } = ctx;
  const path = join(siteFolder, 'stats.html');
  const { before, after } = pageAround(host, { title: 'Statistics · dx', styles: ['stats.css'] });
  const inputs = [host.self.build, store.index.stamp(), host.now().getTimezoneOffset()].join();
  const stamp = `<!-- ${sha256(inputs, readIfPresent(pricesPath(host)) ?? '')} -->`;
  if (readIfPresent(path)?.includes(stamp)) return;
  const { html, lasts } = await content(ctx);
  await writeAtomically(path, `${before}${TOP}${html}</main>${lasts ? stamp : ''}${after}`, {
    durable: false,
  });
}
