import { join } from 'node:path';
import { byteSize } from '../../../src/system/text.js';
import { type Bench, check } from '../bench.js';
import { DX } from '../computer.js';
import { GeneratedSession } from '../corpus.js';
import type { Result } from '../results.js';

export async function* shareRows(bench: Bench): AsyncGenerator<Result> {
  const bytes = bench.scale.shared;
  const sender = await bench.computer();
  const { id } = new GeneratedSession(sender.home, sender.repo, 1).growTo(bytes);
  await sender.dx('snap');
  const on: Result['on'] = [`a session of ${byteSize(bytes)}`, bytes];
  const file = join(sender.home, 'shared.html');

  const shared = await sender.watched(DX, 'share', id, '-o', file);
  yield { work: '`dx share`', on, unit: 'ms', dx: shared.ms, peak: shared.peak };

  const imported = await (await bench.computer()).watched(DX, 'import', file, '--json');
  check(JSON.parse(imported.stdout).added === 1, 'the share is imported');
  yield { work: '`dx import` of that file', on, unit: 'ms', dx: imported.ms, peak: imported.peak };
}
