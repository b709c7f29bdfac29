// Checks and repairs of the store's content and its index.
import { LocalFile } from '../agents/local-file.js';
import { AGENT_NAMES, loadAgents } from '../agents/registry.js';
import { saveSession } from '../capture/save.js';
import type { Context } from '../sessions/context.js';
import { copiesOf, type LocalCopy } from '../sessions/local-copies.js';
import { chunkName, TRANSCRIPT } from '../store/format.js';
import { inspect, setDamagedRecordsAside } from '../store/inspect.js';
import { recordsOf } from '../store/records.js';
import { rowOf } from '../store/row-of.js';
import { formatRow } from '../store/rows.js';
import type { SessionWriter } from '../store/writer.js';
import { refetch } from '../sync/status.js';
import { errorMessage } from '../system/errors.js';
import { sha256 } from '../system/hash.js';
import { count } from '../system/text.js';
import type { AreaResult } from './finding.js';

/** Makes chunks again from the agent's own files, where those still hold the same bytes. */
function remake(
  ctx: Context,
  writer: SessionWriter,
  local: LocalCopy,
  wanted: readonly string[],
): Promise<void> {
  return local.agent.read(ctx.host, local, async ({ transcript, side }) => {
    for (const { path, keep = 0, chunks } of recordsOf(writer.session.records, 'snapshot').flatMap(
      ([, { files }]) => files,
    )) {
      const source = path === TRANSCRIPT ? transcript : side.get(path);
      if (!source || !chunks.some(([hash]) => wanted.includes(chunkName(hash)))) continue;
      await LocalFile.use(source, async (file) => {
        let position = keep;
        for (const [hash, size] of chunks) {
          for await (const block of file.blocks(position, position + size, size))
            if (sha256(block) === hash) await writer.addChunk(block);
          position += size;
        }
      });
    }
  });
}

/** Replaces a session's damaged and missing files: from the agent's copy if that can, else from the target. */
async function repair(ctx: Context, id: string, names: string[]): Promise<void> {
  const agent = ctx.store.session(id).state.about?.agent;
  const copies = await copiesOf(
    ctx,
    await loadAgents(agent && AGENT_NAMES.includes(agent) ? [agent] : undefined),
    id,
  );
  for (const local of copies) await ctx.store.write(id, (writer) => remake(ctx, writer, local, names));

  const tried = new Set<string>();
  // A record that comes back may name more that is missing.
  while ((await ctx.settings()).sync) {
    const wanted = Object.values(await inspect(ctx.store.session(id), true))
      .flat()
      .filter((name) => !tried.has(name));
    if (wanted.length === 0) break;
    for (const name of wanted) tried.add(name);
    await refetch(ctx, new Map([[id, wanted]])).catch((error: unknown) =>
      ctx.report.warn(errorMessage(error)),
    );
  }

  // A record cannot be made again, but what it stood for can be saved anew.
  const session = ctx.store.session(id);
  if (session.damaged.length === 0 || copies.length === 0) return;
  for (const local of copies) await saveSession(ctx, local, { trigger: 'refresh', thorough: true });
  await setDamagedRecordsAside(session);
}

export async function checkStore(ctx: Context, verify: boolean): Promise<AreaResult> {
  const ids = ctx.store.ids();
  const found: AreaResult = [];
  let live = 0;
  for (const [index, id] of ids.entries()) {
    ctx.report.progress(`Checking session ${index + 1} of ${ids.length}`);
    const session = await ctx.store.checkedSession(id);
    const { damaged, missing } = await inspect(session, verify);
    if (!session.dropped && session.state.about) live++;
    if (damaged.length + missing.length === 0) continue;
    const faults = [
      damaged.length > 0 && count(damaged.length, 'damaged file'),
      missing.length > 0 && count(missing.length, 'missing file'),
    ];
    const message = `session ${id} has ${faults.filter(Boolean).join(' and ')}; a machine with a good copy can push it`;
    found.push({
      level: 'problem',
      subject: id,
      message,
      fix: () => repair(ctx, id, [...damaged, ...missing]),
    });
  }
  const checked = verify ? 'all content verified' : 'records sound; --verify hashes the content too';
  return found.length > 0 ? found : [{ level: 'ok', message: `${count(live, 'session')}, ${checked}` }];
}

export async function checkIndex({ store }: Context): Promise<AreaResult> {
  const listed = new Set(await store.indexLines());
  let expected = 0;
  let wrong = 0;
  for (const id of store.ids()) {
    const session = store.session(id);
    if (session.names.length === 0) continue;
    expected++;
    if (!listed.has(formatRow(rowOf(session)))) wrong++;
  }
  if (wrong === 0 && listed.size === expected) return [{ level: 'ok', message: 'agrees with the records' }];
  return [
    {
      level: 'problem',
      message: 'does not agree with the records',
      fix: () => store.updateIndex({ rebuild: true }),
    },
  ];
}
