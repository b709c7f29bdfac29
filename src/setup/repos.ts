// The repos whose sessions a first push would send, so that the user can keep some back.
import type { Context } from '../sessions/context.js';
import { liveRows, repoLabels } from '../sessions/listing.js';
import { configPath, saveConfig } from '../settings/files.js';
import { asListEntry } from '../settings/lists.js';
import type { Row } from '../store/rows.js';
import { Choices } from '../sync/choices.js';
import { exclusionOf } from '../sync/exclusion.js';
import { DxError } from '../system/errors.js';
import { oneLine } from '../system/text.js';

export interface RepoSessions {
  label: string;
  /** What names it, and as little else as can be, in `sync_exclude`. */
  entries: string[];
  ids: string[];
  /** By the settings as they are. */
  isExcluded: boolean;
}

/** Most sessions first. Sessions outside any repo are grouped by folder. */
export async function savedRepos(ctx: Context): Promise<RepoSessions[]> {
  const rows = await liveRows(ctx);
  const [labelOf, exclusion] = [repoLabels(rows), await exclusionOf(ctx)];
  const groups = new Map<string, Row[]>();
  // Clones of one repo may have different names.
  const labels = new Map<string, string>();
  for (const row of rows) {
    const known = row.repoKeys.map((key) => labels.get(key)).find(Boolean);
    const label = known ?? (row.repo === null ? row.cwd : labelOf(row));
    for (const key of row.repoKeys) labels.set(key, label);
    groups
      .set(label, groups.get(label) ?? [])
      .get(label)
      ?.push(row);
  }
  return [...groups]
    .map(([label, own]) => ({
      label,
      entries: [...new Set(own.map(({ remote, repo, cwd }) => remote ?? repo ?? cwd))],
      ids: own.map(({ id }) => id),
      isExcluded: own.every((row) => exclusion.coversRow(row)),
    }))
    .toSorted((a, b) => b.ids.length - a.ids.length);
}

/** Records the user's choice: these may leave, old sessions and all, and those never do. */
export async function agreeTo(ctx: Context, sent: RepoSessions[], kept: RepoSessions[]): Promise<void> {
  const { host } = ctx;
  for (const { entry, ids } of kept.flatMap((repo) =>
    repo.entries.map((each) => ({ ...repo, entry: each })),
  )) {
    // A folder in sync_exclude covers all below it, and the home folder is no repo.
    if (entry === host.home) await new Choices(host, 'kept-local').add(ids);
    else await saveConfig(host, 'sync_exclude', asListEntry(entry), { adding: true });
  }
  const exclusion = await exclusionOf(ctx.fresh());
  const keptIds = new Set(kept.flatMap(({ ids }) => ids));
  const [missed] = await liveRows(ctx, {
    wanted: (row) => keptIds.has(row.id) && !exclusion.coversRow(row),
    limit: 1,
  });
  if (missed)
    throw new DxError(
      `dx found no entry for sync_exclude that fits ${oneLine(missed.cwd)}, so it sent nothing; add one to ${configPath(host)}, and run dx setup again.`,
    );
  await new Choices(host, 'agreed-imports').add(sent.flatMap(({ ids }) => ids));
}
