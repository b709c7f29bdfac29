import { join } from 'node:path';
import { projectName } from '../../../src/agents/claude/folders.js';
import { byteSize } from '../../../src/system/text.js';
import type { Bench } from '../bench.js';
import { type Computer, DX } from '../computer.js';
import { GeneratedSession } from '../corpus.js';
import type { Result } from '../results.js';

const MOST_MEMORY = 200e6;

export async function* memoryRows(bench: Bench): AsyncGenerator<Result> {
  const { carried } = bench.scale;
  const laptop = await bench.computer();
  const desk = await bench.computer();
  const remote = await desk.bareRepo('remote.git');
  const { id, path } = new GeneratedSession(laptop.home, laptop.repo, 1).growTo(carried);
  const steps: [name: string, computer: Computer, args: string[]][] = [
    ['Snap', laptop, ['snap']],
    ['Push', laptop, ['sync', 'push', remote, '--yes']],
    ['Pull', desk, ['sync', 'pull', remote]],
    ['Restore', desk, ['resume', id, '--print']],
  ];
  for (const [name, computer, args] of steps) {
    const { ms, peak } = await computer.watched(DX, ...args);
    const target: Result['target'] = ['< 200 MB of memory', peak < MOST_MEMORY];
    yield {
      work: `${name} of one huge session`,
      on: [byteSize(carried), carried],
      unit: 'ms',
      dx: ms,
      peak,
      target,
    };
  }
  await desk.run('cmp', [path, join(desk.home, '.claude/projects', projectName(desk.repo), `${id}.jsonl`)]);
}
