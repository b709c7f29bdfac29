import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadAgent } from '../../../src/agents/registry.js';
import { saveCopies } from '../../../src/capture/save.js';
import { namesIn } from '../../../src/system/files.js';
import { type Bench, check, type Stocked } from '../bench.js';
import { bytesSentBy } from '../bytes-sent.js';
import { DX } from '../computer.js';
import { against, type Result, within } from '../results.js';
import type { Outcome } from '../stopwatch.js';

type Time = Pick<Outcome, 'ms'>;

/** A computer that is set up, on which a session takes turns that each change a file. */
class Desk {
  private edits = 0;
  private remote = '';

  constructor(private readonly stocked: Stocked) {}

  async setUp(): Promise<this> {
    const { computer } = this.stocked;
    this.remote = await computer.bareRepo('turns.git');
    await computer.dx('setup', this.remote, '--yes');
    return this;
  }

  work(): void {
    writeFileSync(join(this.stocked.computer.repo, 'work.txt'), `${++this.edits}\n`);
    this.stocked.session.addTurn();
  }

  /** Runs the installed command as Claude Code does, with a report of the usual size. */
  hook(event: string): Promise<Outcome> {
    const { computer, session } = this.stocked;
    const settings = JSON.parse(readFileSync(join(computer.home, '.claude/settings.json'), 'utf8'));
    const input = JSON.stringify({ session_id: session.id, text: 'x'.repeat(4000) });
    return computer.run('sh', ['-c', settings.hooks[event][0].hooks[0].command], { input });
  }

  async idle(): Promise<void> {
    const { home } = this.stocked.computer;
    const busy = (): string[] => [
      ...namesIn(join(home, '.dx/spool')),
      ...['.dx', '.dx/cache/sync']
        .flatMap((at) => namesIn(join(home, at)))
        .filter((name) => name.endsWith('.lock')),
    ];
    for (let quiet = 0, waited = 0; quiet < 10; quiet = busy().length > 0 ? 0 : quiet + 1) {
      check(waited++ < 3000, 'the work of a hook ends within a minute');
      await sleep(20);
    }
  }

  async added(event: string): Promise<Time> {
    const outcome = await this.hook(event);
    await this.idle();
    return outcome;
  }

  /** From the hook's start until the target's branch has moved. */
  async latency(): Promise<Time> {
    const tip = (): number => statSync(join(this.remote, 'refs/heads/main')).mtimeMs;
    const before = tip();
    this.work();
    const start = performance.now();
    await this.hook('Stop');
    for (; tip() === before; await sleep(5))
      check(performance.now() - start < 60_000, 'a turn reaches the target');
    const ms = performance.now() - start;
    await this.idle();
    return { ms };
  }

  /** Ends a turn as the hook would, but starts no dx. */
  private noteTurn(): void {
    const { computer, session } = this.stocked;
    this.work();
    writeFileSync(
      join(computer.home, `.dx/spool/turn-claude-${session.id}`),
      `folder=${computer.repo}\nend\n`,
    );
  }

  bytes(): Promise<number> {
    this.noteTurn();
    return bytesSentBy(this.stocked.computer, this.remote, 'background');
  }

  /** Of dx and every git that it starts, the target's too, as the shell's `times` counts it. */
  async cpu(): Promise<Time> {
    this.noteTurn();
    const { stdout } = await this.stocked.computer.run('bash', [
      '-c',
      '"$@"; times',
      'sh',
      process.execPath,
      DX,
      'background',
    ]);
    const seconds = [...stdout.matchAll(/(\d+)m([\d.]+)s/g)]
      .slice(2)
      .map(([, m, s]) => Number(m) * 60 + Number(s));
    return { ms: 1000 * seconds.reduce((sum, each) => sum + each, 0) };
  }

  /** Saves many turns with their code in this process, which is quicker than a dx for each. */
  async age(turns: number): Promise<void> {
    const { computer, session } = this.stocked;
    const agent = await loadAgent('claude');
    for (let turn = 0; turn < turns; turn++) {
      this.work();
      await saveCopies(computer.context(), agent, session.id, { trigger: 'turn', code: 'auto' });
    }
    await computer.dx('sync', 'push');
    const states = JSON.parse((await computer.dx('code', session.id, '--json')).stdout);
    check(states.length >= turns, 'each turn saves its code');
  }
}

export async function* turnRows(bench: Bench): AsyncGenerator<Result> {
  const { scale } = bench;
  const stocked = await bench.withSaved(scale.few);
  const few = await new Desk(stocked).setUp();
  const on: Result['on'] = [stocked.label, scale.few.sessions];

  const events = { UserPromptSubmit: 'a prompt', PostToolUse: 'a tool call', Stop: "a turn's end" };
  const hooks = await bench.race(
    () => stocked.computer.run('sh', ['-c', '']),
    ...Object.keys(events).map((event) => () => few.added(event)),
  );
  for (const [index, name] of Object.values(events).entries())
    yield {
      work: `The hook at ${name}`,
      on,
      unit: 'ms',
      dx: hooks(index + 1),
      baseline: ['`sh -c`', hooks(0)],
      target: ['≤ 2× and 10 ms', hooks(index + 1) <= 2 * hooks(0) + 10],
    };

  const crowded = await bench.many();
  const many = await new Desk(crowded).setUp();
  const long = await new Desk(await bench.withSaved(scale.few)).setUp();
  await long.age(scale.snapshots);
  const time = await bench.race(
    ...[few, many, long].flatMap((desk) => [() => desk.latency(), () => desk.cpu()]),
  );
  const bytes = [await few.bytes(), await many.bytes(), await long.bytes()];
  await crowded.computer.dx('setup', '--remove');

  yield { work: "A turn's end to the target", on, ...within(time(0), 3000, 'ms') };
  yield { work: 'Its CPU time', on, ...within(time(1), 600, 'ms') };
  const others: Result['on'][] = [
    [crowded.label, scale.many.sessions],
    [`turn ${scale.snapshots}`, scale.snapshots],
  ];
  for (const [index, each] of [on, ...others].entries())
    yield {
      work: `Bytes that it sends, ${each[0]}`,
      on: each,
      ...within(bytes[index] ?? NaN, 20_000, 'bytes'),
    };
  for (const [index, other] of others.entries())
    for (const [measure, work] of ["A turn's end to the target", 'Its CPU time'].entries())
      yield {
        work: `${work}, ${index === 0 ? 'many sessions' : 'a long session'}`,
        on: other,
        unit: 'ms',
        ...against(time(2 * index + 2 + measure), 'the above', time(measure), 1.3),
      };
}
