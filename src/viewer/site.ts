import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import pMap from 'p-map';
import { cachePath } from '../cache/folder.js';
import { VIEWER_LIST } from '../cache/forget.js';
import { forgetViewerSize } from '../cache/limit.js';
import type { CommitMatch } from '../sessions/authors/commit-match.js';
import { knownMatches, matchHistory } from '../sessions/authors/commit-matches.js';
import type { Context } from '../sessions/context.js';
import { liveRows, repoLabels } from '../sessions/listing.js';
import type { Row } from '../store/rows.js';
import { errorMessage, isUnwritable } from '../system/errors.js';
import { makeFolder } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import type { ListRow } from './page-data.js';
import { pageAround, VIEWER } from './page.js';
import { dataScript, packedDataScript, SiteFolder } from './site-folder.js';
import { writeStatsPage } from './stats-page.js';

/** A session's folder is named for its content and for this build of dx, so that one which exists is up to date. */
function listRows(host: Host, rows: Row[], matches: CommitMatch[]): ListRow[] {
  const byId = new Map<string, CommitMatch[]>();
  for (const match of matches) if (!byId.get(match.id)?.push(match)) byId.set(match.id, [match]);
  const labelOf = repoLabels(rows);
  return rows.map((row) => {
    const { status: _status, keys: _keys, repoKeys: _repoKeys, version, commits, ...shown } = row;
    const matched = (byId.get(row.id) ?? []).filter(({ sha }) =>
      commits.every((commit) => commit.sha !== sha),
    );
    const places = matched.map(({ sha, offset }) => `${sha} ${offset}`).toSorted();
    return {
      ...shown,
      repo: labelOf(row),
      commits: [...commits, ...matched].map(({ sha, subject }) => ({ sha, subject })),
      folder: `${row.id}.${sha256(host.self.build, version, ...places).slice(0, 12)}`,
    };
  });
}

function writeList(site: SiteFolder, rows: ListRow[]): Promise<void> {
  const lines = rows.map((row) => `${JSON.stringify(row)},\n`);
  return site.put(join(site.path, VIEWER_LIST), dataScript(`{"rows":[\n${lines.join('')}]}`));
}

export interface SiteRequest {
  /** By default, in the cache. */
  out?: string;
  /** The id of the session to build first, and to start on. */
  first?: string;
  /** Called with the page to open as soon as the list is written. The conversations are built after. */
  onReady?: (page: string) => Promise<void>;
}

async function buildSession(
  ctx: Context,
  site: SiteFolder,
  row: ListRow,
  matches: CommitMatch[],
): Promise<boolean> {
  const { openingFiles, sessionFiles } = await import('./session-data.js');
  const folder = join(site.data, row.folder);
  await makeFolder(folder);
  try {
    const session = ctx.store.session(row.id);
    for await (const { name, json } of openingFiles(session))
      await site.put(join(folder, `${name}.js`), dataScript(json));
    for await (const { name, json } of sessionFiles(session, session.state.heads, { matches })) {
      const path = join(folder, `${name}.js`);
      if (name === 'session') await site.put(path, dataScript(json));
      else writeFileSync(path, packedDataScript(json), { mode: 0o600 });
    }
    return true;
  } catch (error) {
    if (isUnwritable(error)) throw error;
    ctx.report.warn(`Session ${row.id} is listed but cannot be shown: ${errorMessage(error)}`);
    await site.put(join(folder, 'failure.js'), dataScript(JSON.stringify(errorMessage(error))));
    return false;
  }
}

/** macOS and Windows drop the fragment from a file's address, so a page that redirects is opened instead. */
async function startPage(site: SiteFolder, id: string): Promise<string> {
  const path = join(site.data, 'start.html');
  await site.put(path, `<!doctype html><meta http-equiv="refresh" content="0;url=../index.html#/${id}">\n`);
  return path;
}

/** Stands in for the statistics, which are counted last. */
function waitingPage(host: Host): string {
  const { before, after } = pageAround(host, { title: 'Statistics · dx', styles: [] });
  const note = 'The statistics are still being counted. If dx ui is no longer running, run it again.';
  return `${before}<meta http-equiv="refresh" content="2"><main class="empty">${note}</main>${after}`;
}

/** Brings the viewer up to date. `failed` counts the sessions that could not be read. */
export async function buildSite(
  ctx: Context,
  { out, first, onReady }: SiteRequest = {},
): Promise<{ index: string; sessions: number; failed: number }> {
  const site = new SiteFolder(out ?? cachePath(ctx.host, 'viewer'));
  if (out !== undefined) site.checkOwnership();
  await site.create();
  const live = await liveRows(ctx);
  let matches = await knownMatches(ctx);
  let rows = listRows(ctx.host, live, matches);
  const { before, after } = pageAround(ctx.host, { ...VIEWER, title: 'Sessions · dx', loadsData: true });
  await site.put(site.index, before + after);
  await writeList(site, rows);
  if (!existsSync(site.stats)) await site.put(site.stats, waitingPage(ctx.host));
  const current = new Set(rows.map(({ folder }) => folder));
  site.removeSessions((folder) => !current.has(folder));

  const failed = new Set<string>();
  const build = async (wanted: ListRow[]): Promise<void> => {
    const stale = wanted.filter(
      ({ id, folder }) => !failed.has(id) && !existsSync(join(site.data, folder, 'session.js')),
    );
    if (stale.length > 0) forgetViewerSize(ctx.host);
    let done = 0;
    const buildOne = async (row: ListRow): Promise<void> => {
      ctx.report.progress(`Building conversation ${++done} of ${stale.length}`);
      if (!(await buildSession(ctx, site, row, matches))) failed.add(row.id);
    };
    // While one is parsed, the thread pool expands the chunks of the next.
    await pMap(stale, buildOne, { concurrency: 3 });
  };
  await onReady?.(first ? await startPage(site, first) : site.index);
  await build(rows.filter(({ id }) => id === first));
  // Matching commits can take seconds, so the reader does not wait for it. A folder that it outdates goes next time.
  const found = await matchHistory(ctx);
  if (!isDeepStrictEqual(found, matches)) {
    matches = found;
    rows = listRows(ctx.host, live, matches);
    await writeList(site, rows);
  }
  await build(rows);
  await writeStatsPage(ctx, site.path);
  return { index: site.index, sessions: rows.length, failed: failed.size };
}
