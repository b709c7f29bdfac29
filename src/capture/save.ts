// The one way in which an agent's files enter the store.
import type { Agent } from '../agents/agent.js';
import { captureCode, type CodeMode, type CodeResult } from '../code/autosave.js';
import type { Context } from '../sessions/context.js';
import { copiesOf, type LocalCopy, readTail } from '../sessions/local-copies.js';
import type { RecordOf } from '../store/records.js';
import { addLink, commitsToLink } from './links.js';
import type { PastCommit } from './past-commits.js';
import { type SnapshotOptions, type Snapshotted, takeSnapshot } from './snapshot.js';

export interface SaveOptions extends SnapshotOptions {
  /** What to do about the checkout. By default, nothing. */
  code?: CodeMode;
  /** A commit that a hook saw this session make. */
  link?: Omit<RecordOf<'link'>, 'snapshot'>;
  /** The commits that its transcript shows, if they were found already. */
  commits?: PastCommit[];
}

export interface Saved extends Snapshotted, CodeResult {
  /** How many commits were linked from what the transcript shows. */
  linked: number;
}

/** Saves one local copy: its turns, its commits, then its code. Undefined if the session was dropped. */
export function saveSession(
  ctx: Context,
  local: LocalCopy,
  options: SaveOptions,
): Promise<Saved | undefined> {
  return ctx.store.batch(async () => {
    const past = await commitsToLink(ctx, local, options);
    const position = past.position && options.position !== 'now' ? past.position : options.position;
    const taken = await takeSnapshot(ctx, local, { ...options, position });
    if (!taken) return undefined;

    const { hash: snapshot, about } = taken.snapshot;
    const links = past.links.map(({ branch = about.branch, ...link }) => ({
      ...link,
      snapshot,
      about: { ...about, title: null, prompt: null, commit: link.sha, branch },
    }));
    await addLink(ctx, local.id, ...links);
    if (options.link) await addLink(ctx, local.id, { ...options.link, snapshot });
    const saved = { ...taken, session: ctx.store.session(local.id) };
    return {
      ...saved,
      ...(options.code && (await captureCode(ctx, saved, options.code))),
      linked: past.links.length,
    };
  });
}

/** Saves every copy that an agent has of a session here. */
export function saveCopies(ctx: Context, agent: Agent, id: string, options: SaveOptions): Promise<Saved[]> {
  return ctx.store.batch(async () => {
    const saved: (Saved | undefined)[] = [];
    for (const local of await copiesOf(ctx, [agent], id)) {
      // A client that was only opened and closed leaves a transcript with no message.
      if (!['turn', 'end'].includes(options.trigger) || (await readTail(ctx.host, local)).last)
        saved.push(await saveSession(ctx, local, options));
    }
    return saved.filter((each) => each !== undefined);
  });
}

/** Saves a session whose client has exited in `folder`. False if it had nothing to save. */
export async function saveEnded(ctx: Context, agent: Agent, id: string, folder: string): Promise<boolean> {
  return (
    (await saveCopies(ctx, agent, id, { trigger: 'end', code: 'auto', here: await ctx.checkout(folder) }))
      .length > 0
  );
}
