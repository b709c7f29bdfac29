import { Command } from '@commander-js/extra-typings';
import { hooksInWords, hookStatus } from '../../hooks/install/enable.js';
import { unseenDropWarning } from '../../sessions/drop.js';
import { liveRows } from '../../sessions/listing.js';
import { exclusionOf, idleEntries } from '../../sync/exclusion.js';
import { heldElsewhere, heldElsewhereWarnings } from '../../sync/held-list.js';
import { type LastHeld, readLastHeld } from '../../sync/last-held.js';
import { lastPull, lastPullInWords } from '../../sync/last-sync.js';
import { isKeptLocal, keptLocalInWords } from '../../sync/choices.js';
import { heldInWords, keptMemoryInWords, strayedInWords } from '../../sync/warnings.js';
import type { Context } from '../../sessions/context.js';
import { withoutCredentials } from '../../sync/targets/spec.js';
import { byMessage, listFailures } from '../../system/failures.js';
import { count, dotted, oneLine, printable, shortId, shortSha } from '../../system/text.js';
import { ago } from '../../system/time.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';
import { sessionJson } from '../session-output.js';

const NAMED = 10;

/** Why a session is not sent, if that is for good. */
async function whyKept(ctx: Context, id: string): Promise<string | undefined> {
  if (isKeptLocal(ctx.host, id)) return keptLocalInWords(id);
  if ((await ctx.settings()).syncFlaws.length > 0) return undefined;
  const stay = await (await exclusionOf(ctx)).stays(ctx.store.session(id), { isFirst: false });
  if (stay?.why === 'visited') return strayedInWords({ id, repo: stay.where });
  return stay?.why === 'own'
    ? `The sessions of ${stay.where} stay on this machine, by sync_exclude or sync_only`
    : undefined;
}

/** Sessions that are held for one reason share a line, as imported ones come by the hundred. */
function heldLines({ sessions }: LastHeld): string[] {
  const alike = new Map<string, LastHeld['sessions']>();
  for (const each of sessions) {
    const why = `${each.reason} ${each.where}`;
    if (!alike.get(why)?.push(each)) alike.set(why, [each]);
  }
  return [...alike.values()].flatMap(([first, ...more]) => {
    const ids = more.slice(0, NAMED).map(({ id }) => shortId(id));
    const rest = more.length > NAMED ? ` and ${more.length - NAMED} more` : '';
    return first
      ? [`${heldInWords(first)}${more.length > 0 ? ` (likewise ${ids.join(', ')}${rest})` : ''}`]
      : [];
  });
}

export const command: Define = (ctx, terminal) =>
  new Command('status')
    .description('Show this repo at a glance')
    .addOption(jsonOption)
    .action(async ({ json }) => {
      const { host } = ctx;
      const [checkout, { agents, sync, autoSync, syncFlaws }] = await Promise.all([
        ctx.checkout(),
        ctx.settings(),
      ]);
      const status = await hookStatus(ctx, checkout);
      const { enabled, captured, displaced } = status;
      const rows = await liveRows(ctx, { keys: checkout?.keys });
      const [latest] = rows;
      const failures = listFailures(host);
      const idle = await idleEntries(ctx, () => liveRows(ctx));
      const target = sync === undefined ? null : withoutCredentials(sync);
      const left = readLastHeld(host);
      left.sessions = left.sessions.filter(({ id }) => !ctx.store.session(id).dropped);
      const isListed = left.sessions.some(({ id }) => id === latest?.id);

      if (json) {
        const repo = checkout ? { name: checkout.repo.name, remote: checkout.repo.remote } : null;
        const place = { repo, branch: checkout?.branch ?? null, commit: checkout?.commit ?? null };
        return terminal.json({
          ...place,
          enabled,
          captured,
          displaced,
          agents,
          sessions: rows.length,
          latest: latest ? sessionJson(latest) : null,
          sync: target,
          autoSync,
          lastPull: lastPull(host) ?? null,
          heldElsewhere: heldElsewhere(ctx).map(({ id, machine, lastAt }) => ({ id, machine, at: lastAt })),
          held: left.sessions,
          keptMemory: left.memory,
          idleEntries: idle,
          failures,
        });
      }

      const place = checkout && [
        checkout.repo.remote ?? checkout.repo.name,
        checkout.branch ?? 'no branch',
        checkout.commit ? shortSha(checkout.commit) : 'no commit',
      ];
      const lines: [string, string | undefined][] = [
        ['Repo', place ? dotted(...place) : 'none here'],
        ['Hooks', hooksInWords(host, checkout, status)],
        ['Agents', agents.join(', ')],
        ['Saved', `${count(rows.length, 'session')}${checkout ? ' of this repo' : ''}`],
        [
          'Latest',
          latest &&
            `${shortId(latest.id)} · ${ago(latest.updatedAt, host.now())} · ${oneLine(latest.name ?? latest.title, 50)}`,
        ],
        [
          'Sync',
          target
            ? dotted(`${target}${autoSync ? ' (automatic)' : ''}`, lastPullInWords(host))
            : 'no target; choose one with: dx setup',
        ],
        ...heldElsewhereWarnings(ctx).map((line): [string, string] => ['Stale', line]),
        ...ctx.store.trash
          .ids()
          .map((id): [string, string | undefined] => ['Dropped', unseenDropWarning(ctx, id)]),
        ...syncFlaws.map((flaw): [string, string] => [
          'Failed',
          `${flaw}; nothing is sent until you mend that`,
        ]),
        ...heldLines(left).map((line): [string, string] => ['Held', line]),
        ...left.memory.map((file): [string, string] => ['Kept', keptMemoryInWords(file)]),
        ['Kept', target && latest && !isListed ? await whyKept(ctx, latest.id) : undefined],
        ...idle.map(({ key, entry }): [string, string] => [
          'Unused',
          `"${entry}" in ${key} fits no repo or folder that dx has seen`,
        ]),
        ...byMessage(failures).map(({ job, at, message }): [string, string] => [
          'Failed',
          `${job}, ${ago(at, host.now())}: ${message}`,
        ]),
      ];
      return terminal.print(
        ...lines.flatMap(([label, text]): [string, string][] =>
          text
            ? [
                [
                  terminal.style(/Failed|Stale|Dropped/.test(label) ? 'red' : 'dim', label.padEnd(8)),
                  label === 'Failed' ? printable(text) : oneLine(text),
                ],
              ]
            : [],
        ),
      );
    });
