import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Bench, check } from '../bench.js';
import { bytesBelow, DX } from '../computer.js';
import { GeneratedSession } from '../corpus.js';
import { against, type Result, within } from '../results.js';
import type { Outcome } from '../stopwatch.js';

const CHANGED = 200;
const FILE_SIZE = 4000;

const nameOf = (file: number): string =>
  `packages/p${file % 50}/src/d${Math.floor(file / 50) % 40}/f${file}.txt`;

export async function* codeRows(bench: Bench): AsyncGenerator<Result> {
  const { files } = bench.scale;
  const computer = await bench.computer();
  const write = (file: number, content: string | Buffer): void => {
    const path = join(computer.repo, nameOf(file));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  };
  for (let file = 0; file < files; file++) write(file, `${file % 100}\n`);
  // Git reads a file again for as long as it is no older than the index.
  await sleep(1100);
  await computer.git('add', '.');
  await computer.git('commit', '-qm', 'Files');
  await computer.git('update-ref', 'refs/remotes/origin/main', 'HEAD');
  // Random bytes do not compress, so what is stored shows what was stored.
  for (let file = 0; file < CHANGED; file++) write(file, randomBytes(FILE_SIZE));
  new GeneratedSession(computer.home, computer.repo, 1).growTo(50_000);

  const snap = (): Promise<Outcome> => computer.dx('snap');
  const withoutCode = (): Promise<Outcome> =>
    computer.run(process.execPath, [DX, 'snap'], { env: { DX_CARRY_CODE: 'false' } });
  const status = (): Promise<Outcome> => computer.git('status');
  const stored = (): number => bytesBelow(join(computer.home, '.dx/data/sessions'));
  check((await snap()).stdout.includes(`${CHANGED} changed files`), 'the changes are saved');
  const on: Result['on'] = [`${files.toLocaleString('en')} files, ${CHANGED} changed`, files];

  const before = stored();
  const time = await bench.race(snap, withoutCode, status);
  yield {
    work: 'Saving an unchanged checkout',
    on,
    unit: 'ms',
    ...against(time(0) - time(1), '`git status`', time(2), 1.5),
  };
  yield { work: 'Stored for an unchanged checkout', on, ...within(stored() - before, 0, 'bytes') };

  let edits = 0;
  const editAndSnap = (): Promise<Outcome> => {
    write(edits++, randomBytes(FILE_SIZE));
    return snap();
  };
  const edited = await bench.race(editAndSnap, withoutCode, status);
  check(
    JSON.parse((await computer.dx('code', '--json')).stdout).length === edits + 1,
    'each edit is a state',
  );
  yield {
    work: 'Saving one more changed file',
    on,
    unit: 'ms',
    dx: edited(0) - edited(1),
    baseline: ['`git status`', edited(2)],
  };
  yield {
    work: `Stored for one more changed file of ${FILE_SIZE / 1000} kB, with its folders and record`,
    on,
    ...within((stored() - before) / edits, 3 * FILE_SIZE, 'bytes'),
  };
}
