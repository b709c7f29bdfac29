import { byteSize } from '../../../src/system/text.js';
import { type Bench, check, peakOf } from '../bench.js';
import type { Computer } from '../computer.js';
import { GeneratedSession } from '../corpus.js';
import { against, type Result } from '../results.js';
import type { Outcome } from '../stopwatch.js';

/** A saved session, and what gives it one more turn and snaps it. */
async function growing(
  bench: Bench,
  size: number,
): Promise<{ computer: Computer; session: GeneratedSession; snap: () => Promise<Outcome> }> {
  const computer = await bench.computer();
  const session = new GeneratedSession(computer.home, computer.repo, 1).growTo(size);
  let { stdout: before } = await computer.dx('snap');
  const snap = async (): Promise<Outcome> => {
    session.addTurn();
    const outcome = await computer.dx('snap');
    check(outcome.stdout !== before, 'each snap counts more messages');
    before = outcome.stdout;
    return outcome;
  };
  return { computer, session, snap };
}

export async function* snapRows(bench: Bench): AsyncGenerator<Result> {
  const { snapped } = bench.scale;
  const long = await growing(bench, snapped);
  const short = await growing(bench, 1e6);

  const time = await bench.race(long.snap, short.snap, () => long.computer.node('-e', '0'));

  long.session.addTurn();
  const peak = await peakOf(long.computer, 'snap');
  const shared: Pick<Result, 'on' | 'unit'> = {
    on: [`a session of ${byteSize(snapped)}`, snapped],
    unit: 'ms',
  };
  yield { work: '`dx snap` of one more turn', ...shared, ...against(time(0), 'on 1 MB', time(1), 1.3), peak };
  yield {
    work: '`dx snap` of one more turn, against start-up',
    ...shared,
    ...against(time(0), '`node -e 0`', time(2), 4),
  };
}
