import { join } from 'node:path';
import { cachePath } from '../cache/folder.js';
import { BLAME_PAGES } from '../cache/forget.js';
import type { Context } from '../sessions/context.js';
import { makeFolder, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import { oneLine } from '../system/text.js';
import type { Blame } from '../why/blame.js';
import { blameSummary, patchOf } from '../why/wording.js';
import type { BlameData } from './page-data.js';
import { dataBlock, pageAround } from './page.js';
import { buildSite } from './site.js';

/** The distinct values in their order, each with its index. */
const numbered = <T>(values: (T | undefined)[]): Map<T, number> =>
  new Map([...new Set(values.filter((value) => value !== undefined))].map((value, index) => [value, index]));

function dataOf(blame: Blame): BlameData {
  const { path, lines, sessions } = blame;
  const commits = numbered(lines.map(({ commit }) => commit));
  const writers = numbered(lines.map(({ writer }) => writer));
  const works = numbered(lines.map(({ work }) => work));
  const writerOf = new Map(lines.map(({ work, writer }) => [work, writer && writers.get(writer)]));
  return {
    path,
    summary: blameSummary(blame),
    sessions: sessions.map(({ row, lines: own }) => ({
      id: row.id,
      title: row.name ?? row.title,
      agent: row.agent,
      lines: own,
    })),
    turns: [...writers.keys()].map(({ row, ...turn }) => ({
      ...turn,
      session: sessions.findIndex((each) => each.row === row),
    })),
    edits: [...works.keys()].map((work) => ({
      turn: writerOf.get(work) ?? -1,
      tool: work.edit.tool,
      path: work.path,
      patch: patchOf(work),
      isFromState: !!work.edit.isFromState,
    })),
    commits: [...commits.keys()].map(({ sha, subject, author, authoredAt: at }) => ({
      sha,
      subject,
      author,
      at,
    })),
    first: lines[0]?.number ?? 1,
    lines: lines.map(({ text, commit, work }) => [
      text,
      (commit && commits.get(commit)) ?? -1,
      (work && works.get(work)) ?? -1,
    ]),
  };
}

/** Writes a file's page, calls `onReady` with its path, and then builds the conversations that it links to. */
export async function buildBlamePage(
  ctx: Context,
  blame: Blame,
  onReady: (page: string) => Promise<void>,
): Promise<void> {
  const folder = join(cachePath(ctx.host, 'viewer'), BLAME_PAGES);
  const page = join(folder, `${sha256((await ctx.requireCheckout()).root, blame.path).slice(0, 16)}.html`);
  const { before, after } = pageAround(ctx.host, {
    title: `${oneLine(blame.path)} · dx`,
    styles: ['session.css', 'timeline.css', 'code.css', 'blame.css'],
    script: 'blame.browser.js',
  });
  await makeFolder(folder);
  await writeAtomically(page, before + dataBlock('blame', JSON.stringify(dataOf(blame))) + after, {
    durable: false,
  });
  await buildSite(ctx, { first: blame.sessions[0]?.row.id, onReady: () => onReady(page) });
}
