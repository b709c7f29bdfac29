import { Command } from '@commander-js/extra-typings';
import { hookStatus } from '../../hooks/install/enable.js';
import { liveRows } from '../../sessions/listing.js';
import { withoutCredentials } from '../../sync/targets/spec.js';
import { listFailures } from '../../system/failures.js';
import { count, dotted, oneLine, shortId, shortSha } from '../../system/text.js';
import { ago } from '../../system/time.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';
import { sessionJson } from '../session-output.js';

export const command: Define = (ctx, terminal) =>
  new Command('status')
    .description('Show this repo at a glance')
    .addOption(jsonOption)
    .action(async ({ json }) => {
      const { host } = ctx;
      const [checkout, { agents, sync, autoSync }] = await Promise.all([ctx.checkout(), ctx.settings()]);
      const { enabled, displaced } = checkout
        ? await hookStatus(ctx, checkout)
        : { enabled: false, displaced: [] };
      const rows = await liveRows(ctx, { keys: checkout?.keys });
      const [latest] = rows;
      const failures = listFailures(host);
      const target = sync === undefined ? null : withoutCredentials(sync);

      if (json) {
        const repo = checkout ? { name: checkout.repo.name, remote: checkout.repo.remote } : null;
        const place = { repo, branch: checkout?.branch ?? null, commit: checkout?.commit ?? null };
        return terminal.json({
          ...place,
          enabled,
          displaced,
          agents,
          sessions: rows.length,
          latest: latest ? sessionJson(latest) : null,
          sync: target,
          autoSync,
          failures,
        });
      }

      const hooks =
        displaced.length > 0
          ? `displaced: ${displaced.join(', ')}; put back with: dx enable`
          : enabled
            ? 'enabled'
            : 'not enabled; run: dx enable';
      const place = checkout && [
        checkout.repo.remote ?? checkout.repo.name,
        checkout.branch ?? 'no branch',
        checkout.commit ? shortSha(checkout.commit) : 'no commit',
      ];
      const lines: [string, string | undefined][] = [
        ['Repo', place ? dotted(...place) : 'none here'],
        ['Hooks', checkout && hooks],
        ['Agents', agents.join(', ')],
        ['Saved', `${count(rows.length, 'session')}${checkout ? ' of this repo' : ''}`],
        [
          'Latest',
          latest &&
            `${shortId(latest.id)} · ${ago(latest.updatedAt, host.now())} · ${oneLine(latest.name ?? latest.title, 50)}`,
        ],
        [
          'Sync',
          target ? `${target}${autoSync ? ' (automatic)' : ''}` : 'no target; choose one with: dx sync setup',
        ],
        ...failures.map(({ job, at, message }): [string, string] => [
          'Failed',
          `${job}, ${ago(at, host.now())}: ${message}`,
        ]),
      ];
      return terminal.print(
        ...lines.flatMap(([label, text]): [string, string][] =>
          text ? [[terminal.style(label === 'Failed' ? 'red' : 'dim', label.padEnd(8)), oneLine(text)]] : [],
        ),
      );
    });
