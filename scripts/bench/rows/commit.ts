import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { namesIn } from '../../../src/system/files.js';
import { type Bench, check } from '../bench.js';
import type { Result } from '../results.js';
import type { Outcome } from '../stopwatch.js';

const MOST_ADDED_MS = 15;

export async function* commitRows(bench: Bench): AsyncGenerator<Result> {
  const { computer, session, label } = await bench.many();
  const bare = await computer.initRepo('bare');
  await computer.dx('enable');
  let changes = 0;
  let linked = 0;
  const commit = async (cwd: string): Promise<Outcome> => {
    writeFileSync(join(cwd, 'file.txt'), `${++changes}\n`);
    await computer.run('git', ['add', 'file.txt'], { cwd });
    const env = { CLAUDECODE: '1', CLAUDE_CODE_SESSION_ID: session.id };
    return computer.run('git', ['commit', '-q', '-m', `Change ${changes}`], { cwd, env });
  };
  const withDx = async (): Promise<Outcome> => {
    session.addTurn();
    const outcome = await commit(computer.repo);
    linked++;
    // The hook's work goes on in the background, and must not be charged to the bare commit.
    for (let waited = 0; namesIn(join(computer.home, '.dx/spool')).length > 0; waited++) {
      check(waited < 3000, 'dx records a commit within a minute');
      await sleep(20);
    }
    await sleep(200);
    return outcome;
  };

  const time = await bench.race(withDx, () => commit(bare));

  const [latest] = JSON.parse((await computer.dx('log', '-n', '1', '--json')).stdout);
  check(
    latest.id === session.id && latest.commits.length === linked,
    'every commit is linked to its session',
  );
  await computer.dx('setup', '--remove');
  yield {
    work: '`git commit` with dx enabled',
    on: [label, bench.scale.many.sessions],
    unit: 'ms',
    dx: time(0),
    baseline: ['without', time(1)],
    target: [`≤ ${MOST_ADDED_MS} ms more`, time(0) - time(1) <= MOST_ADDED_MS],
  };
}
