import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Command } from '@commander-js/extra-typings';
import { holdViewer } from '../../cache/limit.js';
import { sayNothingSaved } from '../../capture/import.js';
import { resolveRef } from '../../sessions/refs.js';
import { PARTLY_DONE, UsageError } from '../../system/errors.js';
import { printable } from '../../system/text.js';
import { openInBrowser } from '../../viewer/open-browser.js';
import { buildSite } from '../../viewer/site.js';
import type { Define } from '../commands.js';
import { jsonOption, REF } from '../options.js';

export const command: Define = (ctx, terminal) =>
  new Command('ui')
    .description('Read your sessions in the browser')
    .argument('[ref]', REF)
    .option('--no-open', 'Only print its path')
    .option('--out <dir>', 'Build it in this folder, not in the cache')
    .addOption(jsonOption)
    .action(async (ref, { open, out, json }) => {
      const { host, report } = terminal;
      if (out === '') throw new UsageError('--out is empty; give it a folder, or leave it out.');
      const first = ref === undefined ? undefined : (await resolveRef(ctx, ref)).id;
      let opened = false;
      if (out === undefined) await holdViewer(host);
      const { index, sessions, failed } = await buildSite(ctx, {
        out: out === undefined ? undefined : resolve(host.cwd, out),
        first,
        onReady: open ? async (page) => void (opened = await openInBrowser(host, page)) : undefined,
      });
      const url = `${pathToFileURL(index).href}${first ? `#/${first}` : ''}`;
      if (json) terminal.json({ path: index, url, sessions, opened });
      else terminal.write([printable(index)]);
      if (!json && !opened && (open || first))
        report.note(`${open ? 'No browser could be opened. ' : ''}Open ${url}`);
      if (sessions === 0) await sayNothingSaved(ctx);
      if (failed > 0) terminal.exitCode = PARTLY_DONE;
    });
