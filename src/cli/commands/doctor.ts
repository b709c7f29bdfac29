import { Command } from '@commander-js/extra-typings';
import { diskUsage } from '../../doctor/disk.js';
import { examine } from '../../doctor/examine.js';
import type { Diagnosis } from '../../doctor/finding.js';
import { byteSize, oneLine } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';

const LOOKS = { ok: 'green', fixed: 'green', note: 'yellow', problem: 'red' } as const;

const findingJson = ({ area, level, message, fix }: Diagnosis): object => ({
  area,
  level,
  message,
  fixable: !!fix,
});

export const command: Define = (ctx, terminal) =>
  new Command('doctor')
    .description('Check the hooks, the agents, the store and the sync target')
    .option('--verify', 'Also read and hash all content')
    .option('--fix', 'Repair what can be, from the sync target if need be')
    .addOption(jsonOption)
    .action(async ({ fix = false, verify = false, json }) => {
      const { findings, fixed } = await examine(ctx, { fix, verify });
      const { bytes } = diskUsage(ctx.host);
      const ok = findings.every(({ level }) => level !== 'problem');
      const line = (level: keyof typeof LOOKS, area: string, message: string): [string, string] => [
        terminal.style(LOOKS[level], level.padEnd(8)) + area.padEnd(13),
        oneLine(message),
      ];
      const sizes = `sessions ${byteSize(bytes.sessions)}, trash ${byteSize(bytes.trash)}, cache ${byteSize(bytes.cache)}`;

      if (json)
        terminal.json({ ok, findings: findings.map(findingJson), fixed: fixed.map(findingJson), bytes });
      else
        terminal.print(
          ...fixed.map(({ area, message }) => line('fixed', area, message.split(';')[0] ?? '')),
          ...findings.map(({ level, area, message }) => line(level, area, message)),
          line('ok', 'disk', `${sizes} (safe to delete)`),
        );
      if (!fix && findings.some((finding) => finding.fix))
        ctx.report.note(`To repair what can be, run: dx doctor --fix${verify ? ' --verify' : ''}`);
      if (!ok) terminal.exitCode = 1;
    });
