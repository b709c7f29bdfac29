import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { agent } from '../../../src/agents/claude/agent.js';
import { saveSession } from '../../../src/capture/save.js';
import { copiesOf } from '../../../src/sessions/local-copies.js';
import { byteSize } from '../../../src/system/text.js';
import { type Bench, check } from '../bench.js';
import { bytesBelow } from '../computer.js';
import { GeneratedSession } from '../corpus.js';
import type { Result } from '../results.js';

export async function* snapshotRows(bench: Bench): AsyncGenerator<Result> {
  const { snapshots } = bench.scale;
  const often = await bench.computer();
  const once = await bench.computer();
  const session = new GeneratedSession(often.home, often.repo, 1);
  const ctx = often.context();
  await ctx.store.batch(async () => {
    for (let taken = 0; taken < snapshots; taken++)
      for (const local of await copiesOf(ctx, [agent], session.addTurn().id))
        await saveSession(ctx, local, { trigger: 'snap', position: 'now' });
  });
  check(ctx.store.session(session.id).state.snapshots.length === snapshots, 'every snapshot is stored');
  cpSync(join(often.home, '.claude'), join(once.home, '.claude'), { recursive: true });
  await once.dx('snap', session.id, '--no-code');

  const [dx = 0, whole = 0] = [often, once].map(({ home }) => bytesBelow(join(home, '.dx/data')));

  const limit = 1.5 * whole + 1024 * snapshots;
  yield {
    work: 'Bytes stored for a snapshot after every turn',
    on: [`${snapshots.toLocaleString('en')} turns, ${byteSize(session.size)}`, snapshots],
    unit: 'bytes',
    dx,
    baseline: ['one snapshot', whole],
    target: [`≤ 1.5× and 1 KB each: ${byteSize(limit)}`, dx <= limit],
  };
}
