// What dx says inside an agent about one session.
import { codeWaiting } from '../code/waiting.js';
import { leaveMessages, type Message } from '../hooks/live.js';
import type { Context } from '../sessions/context.js';
import { unseenDropWarning } from '../sessions/drop.js';
import type { Head } from '../store/heads.js';
import { heldElsewhere, heldElsewhereInWords } from '../sync/held-list.js';
import { oneLine, shortId } from '../system/text.js';
import { ago } from '../system/time.js';

const GO_ON = 'To go on from here anyway, which splits the session, send your prompt again.';

function stops(ctx: Context, id: string, ahead: Head | undefined): Message[] {
  const now = ctx.host.now();
  if (!ahead)
    return heldElsewhere(ctx, { id }).map((each) => ({
      about: `held ${each.messages}`,
      text: `${heldElsewhereInWords(each, now)}\n${GO_ON}`,
    }));
  const { about, digest, lastAt, at } = ahead;
  const text = `This session has newer turns from ${oneLine(about.machine, 40)} (${ago(lastAt ?? at, now)}), which this window lacks. To get them, quit and run: dx resume ${shortId(id)}\n${GO_ON}`;
  return [{ about: digest, text }];
}

function split({ store }: Context, id: string): Message[] {
  const { counting } = store.session(id).state;
  const machines = [...new Set(counting.map(({ about }) => oneLine(about.machine, 40)))].join(' and ');
  const text = `This session went on in ${counting.length} places (on ${machines}), and this window has only one of them. To choose, run: dx resume ${shortId(id)}`;
  return counting.length > 1 ? [{ about: `${counting.length} heads`, text }] : [];
}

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
  { ahead, folder, areSaid }: { ahead?: Head; folder: string | undefined; areSaid?: boolean },
): Promise<void> {
  await leaveMessages(ctx.host, `${id}.stop`, stops(ctx, id, ahead), { areSaid });
  await leaveMessages(
    ctx.host,
    `${id}-state.say`,
    ahead ? [] : [...split(ctx, id), ...(await missingCode(ctx, id, folder))],
    {
      areSaid,
    },
  );
}

/** Names the sessions that a drop took with turns which the dropper had not seen. */
export function tellOfDrops(ctx: Context): Promise<void> {
  const messages = ctx.store.trash.ids().flatMap((id) => {
    const text = unseenDropWarning(ctx, id);
    return text ? [{ about: id, text }] : [];
  });
  return leaveMessages(ctx.host, 'drops.say', messages);
}
