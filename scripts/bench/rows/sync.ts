import { type Bench, check, type Stocked } from '../bench.js';
import { bytesSentBy } from '../bytes-sent.js';
import { type Computer, DX } from '../computer.js';
import { against, type Result, within } from '../results.js';
import type { Outcome } from '../stopwatch.js';

/** Two computers that have synced all sessions of the first. */
interface Pair extends Stocked {
  other: Computer;
  remote: string;
}

async function pairOf(bench: Bench, stocked: Stocked): Promise<Pair> {
  const other = await bench.computer();
  const remote = await other.bareRepo('remote.git');
  await stocked.computer.dx('sync', 'push', remote, '--yes');
  await other.dx('sync', 'pull', remote);
  return { ...stocked, other, remote };
}

async function newTurn({ computer, session }: Pair): Promise<void> {
  await computer.dx('snap', session.addTurn().id);
}

function rounds(pair: Pair): (() => Promise<Outcome>)[] {
  const { computer, other, remote } = pair;
  return [
    () => newTurn(pair).then(() => computer.dx('sync', 'push', remote)),
    () => other.dx('sync', 'pull', remote),
  ];
}

async function bytesSent(pair: Pair): Promise<number> {
  await newTurn(pair);
  return bytesSentBy(pair.computer, pair.remote, 'sync', 'push', pair.remote);
}

export async function* syncRows(bench: Bench): AsyncGenerator<Result> {
  const many = await pairOf(bench, await bench.many());
  const few = await pairOf(bench, await bench.withSaved(bench.scale.few));
  const { computer, other, remote, session, label } = many;

  const time = await bench.race(...rounds(many), ...rounds(few));

  const sent = await bytesSent(many);
  await newTurn(many);
  const peaks = [
    await computer.watched(DX, 'sync', 'push', remote),
    await other.watched(DX, 'sync', 'pull', remote),
  ];
  const arrived = await other.dx('export', session.id, '--format', 'raw');
  check(Buffer.byteLength(arrived.stdout) === session.size, 'every turn arrives');
  const on: Result['on'] = [label, bench.scale.many.sessions];
  for (const [index, verb] of ['push', 'pull'].entries()) {
    const { baseline, target } = against(time(index), `with ${bench.scale.few.sessions}`, time(index + 2), 2);
    const both: Result['target'] = ['≤ 2× and 1 s', !!target?.[1] && time(index) <= 1000];
    yield {
      work: `\`dx sync ${verb}\` of one turn`,
      on,
      unit: 'ms',
      dx: time(index),
      baseline,
      target: both,
      peak: peaks[index]?.peak,
    };
  }
  yield {
    work: 'Bytes sent for one turn',
    on,
    ...within(sent, 20_000, 'bytes'),
    baseline: [`with ${bench.scale.few.sessions}`, await bytesSent(few)],
  };
}
