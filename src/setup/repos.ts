// The repos whose sessions a first push would send, so that the user can keep some back.
import type { Context } from '../sessions/context.js';
import { liveRows, repoLabels } from '../sessions/listing.js';
import { saveConfig } from '../settings/files.js';
import type { Row } from '../store/rows.js';
import { Choices } from '../sync/choices.js';
import { exclusionOf } from '../sync/exclusion.js';

export interface RepoSessions {
  label: string;
  /** What names it, and as little else as can be, in `sync_exclude`. */
  entry: string;
  ids: string[];
  /** By the settings as they are. */
  isExcluded: boolean;
}

/** Most sessions first. Sessions outside any repo are grouped by folder. */
export async function savedRepos(ctx: Context): Promise<RepoSessions[]> {
  const rows = await liveRows(ctx);
  const [labelOf, exclusion] = [repoLabels(rows), await exclusionOf(ctx)];
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const label = row.repo === null ? row.cwd : labelOf(row);
    groups
      .set(label, groups.get(label) ?? [])
      .get(label)
      ?.push(row);
  }
  return [...groups]
    .map(([label, own]) => ({
      label,
      entry: own.find(({ remote }) => remote)?.remote ?? label,
      ids: own.map(({ id }) => id),
      isExcluded: own.every((row) => exclusion.coversRow(row)),
    }))
    .toSorted((a, b) => b.ids.length - a.ids.length);
}

/** Records the user's choice: these may leave, old sessions and all, and those never do. */
export async function agreeTo({ host }: Context, sent: RepoSessions[], kept: RepoSessions[]): Promise<void> {
  for (const { entry, ids } of kept) {
    // A folder in sync_exclude covers all below it, and the home folder is no repo.
    if (entry === host.home) await new Choices(host, 'kept-local').add(ids);
    else await saveConfig(host, 'sync_exclude', /[\s,]/.test(entry) ? `"${entry}"` : entry, { adding: true });
  }
  await new Choices(host, 'agreed-imports').add(sent.flatMap(({ ids }) => ids));
}
