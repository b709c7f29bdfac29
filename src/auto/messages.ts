// What dx says inside an agent about one session.
import { codeWaiting } from '../code/waiting.js';
import { leaveMessages, type Message } from '../hooks/live.js';
import type { Ahead } from '../resume/forward.js';
import type { Context } from '../sessions/context.js';
import { unseenDropWarning } from '../sessions/drop.js';
import { isKeptLocal, keptLocalInWords } from '../sync/choices.js';
import { heldElsewhere, heldElsewhereInWords } from '../sync/held-list.js';
import { oneLine, shortId } from '../system/text.js';
import { ago } from '../system/time.js';

const GO_ON = 'To go on from here anyway, which splits the session, send your prompt again.';

function behind({ host }: Context, id: string, { head, shared }: Ahead): Message[] {
  const { about, digest, lastAt, at } = head;
  const text = `This session has newer turns from ${oneLine(about.machine, 40)} (${ago(lastAt ?? at, host.now())}), which this window lacks. To get them, quit and run: dx resume ${shortId(id)}\n${GO_ON}`;
  // Whoever goes on regardless need not hear again that the session parted here.
  return [
    { about: digest, text },
    { about: `parted ${shared}`, text: '' },
  ];
}

function split({ host, store }: Context, id: string): Message[] {
  const { counting, snapshots } = store.session(id).state;
  if (counting.length < 2) return [];
  const shared = snapshots.filter(({ hash }) => counting.every(({ covers }) => covers.has(hash)));
  const parted = shared.toSorted((a, b) => a.messages - b.messages).at(-1)?.digest;
  const places = counting.map(
    ({ about, lastAt, at }) => `${oneLine(about.machine, 40)} (${ago(lastAt ?? at, host.now())})`,
  );
  const text = `This session went on separately on ${places.join(' and ')}, and this window has the turns of only one. To choose, quit and run: dx resume ${shortId(id)}\nTo stay with this one, send your prompt again.`;
  return [{ about: `parted ${parted}`, text }];
}

const heldBack = (ctx: Context, id: string): Message[] =>
  heldElsewhere(ctx, { id }).map((each) => ({
    about: `held ${each.messages}`,
    text: `${heldElsewhereInWords(each, ctx.host.now())}\n${GO_ON}`,
  }));

async function missingCode(ctx: Context, id: string, folder: string | undefined): Promise<Message[]> {
  const session = ctx.store.session(id);
  const checkout = folder === undefined ? undefined : await ctx.checkout(folder);
  const waiting =
    checkout && session.state.latest && (await codeWaiting(checkout, session, session.state.latest));
  if (!waiting) return [];
  const text = `This checkout lacks the code that this session left on ${oneLine(waiting.machine, 40)}. To bring it here, run: dx code ${shortId(id)} --apply`;
  return [{ about: waiting.state, text }];
}

/** Stops the next prompt if it would split the session, and says if the checkout lacks its code. */
export async function tellSession(
  ctx: Context,
  id: string,
  { ahead, folder, areSaid }: { ahead?: Ahead; folder: string | undefined; areSaid?: boolean },
): Promise<void> {
  const lacking = ahead ? behind(ctx, id, ahead) : split(ctx, id);
  await leaveMessages(ctx.host, `${id}.stop`, [...lacking, ...heldBack(ctx, id)], { areSaid });
  const code = lacking.length > 0 ? [] : await missingCode(ctx, id, folder);
  const kept = isKeptLocal(ctx.host, id) ? [{ about: 'kept', text: keptLocalInWords(id) }] : [];
  await leaveMessages(ctx.host, `${id}-state.say`, [...kept, ...code], { areSaid });
}

/** Names the sessions that a drop took with turns which the dropper had not seen. */
export function tellOfDrops(ctx: Context): Promise<void> {
  const messages = ctx.store.trash.ids().flatMap((id) => {
    const text = unseenDropWarning(ctx, id);
    return text ? [{ about: id, text }] : [];
  });
  return leaveMessages(ctx.host, 'drops.say', messages);
}
