// What follows once a session has its code in a checkout.
import type { Context } from '../sessions/context.js';
import { CodeHistory } from '../store/code-history.js';
import type { Code } from '../store/codes.js';
import type { Head } from '../store/heads.js';
import { captureCode } from './autosave.js';
import { declineCode } from './kept-back.js';
import { CheckoutMemory } from './memory.js';
import type { Placed } from './place.js';
import type { SavedCode } from './saved-code.js';
import { recall } from './standing.js';

/** The state is copied, so that the fork keeps it whatever becomes of its origin. Returns the copy's hash. */
function copyState(
  ctx: Context,
  { source }: SavedCode,
  state: Code,
  fork: string,
  snapshot: string,
): Promise<string> {
  const from = source?.session ?? ctx.store.session(fork);
  return ctx.store.write(fork, async (writer) => {
    const files = [];
    for (const file of state.files)
      files.push({ path: file.path, chunks: await writer.addContent(from.read(file)) });
    const { at, machine, checkout, commit, branch, trees, unpushed, changed, leftOut } = state;
    return writer.addRecord({
      kind: 'code',
      at,
      machine,
      checkout,
      snapshot,
      parents: [],
      commit,
      branch,
      trees,
      unpushed,
      changed,
      leftOut,
      files,
    });
  });
}

async function giveToFork(
  ctx: Context,
  code: SavedCode,
  memories: CheckoutMemory,
  id: string,
): Promise<void> {
  const session = ctx.store.session(id);
  const { latest: snapshot, codes } = session.state;
  if (!snapshot || codes.length > 0) return;
  const origin = ctx.store.session(code.session.id);
  const history = new CodeHistory(origin.state);
  const memory = memories.of(origin.id);
  const { source } = code;
  const state = source?.code === code.content ? source.code : undefined;
  if (history.declines.length > 0) return void (await declineCode(ctx, { session, snapshot }));
  const copy =
    state && !history.keptBack.has(state.hash)
      ? await copyState(ctx, code, state, id, snapshot.hash)
      : undefined;
  const hasIt = !!state && memory?.state === state.hash;
  await memories.set(id, {
    state: hasIt ? copy : undefined,
    also: [],
    baseline: memory?.baseline,
    messages: snapshot.messages,
  });
}

/** `id` is that of the session which goes on: a fork's, if one was made. */
export async function arrive(
  ctx: Context,
  code: SavedCode,
  { checkout, merged }: Placed,
  head: Head | undefined,
  id: string,
): Promise<void> {
  const memories = new CheckoutMemory(checkout);
  const session = ctx.store.session(code.session.id);
  const memory = recall(session, new CodeHistory(session.state), checkout, memories);
  await memories.set(session.id, {
    also: [],
    ...memory,
    messages: Math.max(memory?.messages ?? 0, head?.messages ?? 0),
  });
  if (id !== session.id) await giveToFork(ctx, code, memories, id);
  else if (merged && head) await captureCode(ctx, { session, snapshot: head, checkout }, 'merged');
  await memories.setLatest(id);
}
