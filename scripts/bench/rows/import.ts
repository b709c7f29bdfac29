import { join } from 'node:path';
import { type Bench, check } from '../bench.js';
import { bytesBelow, DX } from '../computer.js';
import { against, type Result } from '../results.js';

export async function* importRows(bench: Bench): AsyncGenerator<Result> {
  const { history } = bench.scale;
  const { computer, label } = await bench.withCorpus(history);
  const ours = await computer.bareRepo('dx.git');
  const theirs = await computer.bareRepo('raw.git');

  const imported = await computer.watched(DX, 'import', '--json');
  check(JSON.parse(imported.stdout).added === history.sessions, 'every session is imported');
  const pushed = await computer.watched(DX, 'sync', 'push', ours, '--yes');

  const raw = [
    '--git-dir',
    await computer.bareRepo('local.git'),
    '--work-tree',
    join(computer.home, '.claude'),
  ];
  let gitMs = 0;
  for (const words of [
    ['add', '-A'],
    ['commit', '-q', '-m', 'Sessions'],
    ['push', '-q', theirs, 'main'],
  ])
    gitMs += (await computer.git(...raw, ...words)).ms;

  const on: Result['on'] = [label, history.bytes];
  yield { work: '`dx import`', on, unit: 'ms', dx: imported.ms, peak: imported.peak };
  yield {
    work: '`dx import` and the first push',
    on,
    unit: 'ms',
    ...against(imported.ms + pushed.ms, '`git add`, `commit`, `push`', gitMs, 1 / 3),
    peak: Math.max(imported.peak, pushed.peak),
  };
  yield {
    work: 'The remote after it',
    on,
    unit: 'bytes',
    ...against(bytesBelow(ours), 'of the raw files', bytesBelow(theirs), 1),
  };
}
