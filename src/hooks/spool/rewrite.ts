import { describeCommit } from '../../capture/links.js';
import { captureCode } from '../../code/autosave.js';
import type { Checkout } from '../../git/checkout.js';
import { findCommit } from '../../git/commits.js';
import type { Context } from '../../sessions/context.js';
import { liveRows } from '../../sessions/listing.js';
import type { SessionWriter } from '../../store/writer.js';
import type { Note } from './notes.js';

type Replacements = ReadonlyMap<string, string>;

async function moveLinks(
  writer: SessionWriter,
  checkout: Checkout,
  replacements: Replacements,
): Promise<void> {
  for (const { was, ...link } of writer.session.state.links) {
    const sha = replacements.get(link.sha);
    const commit = sha && !was.includes(sha) ? await findCommit(checkout.git, sha) : undefined;
    if (!commit) continue;
    const about = { ...link.about, commit: commit.sha };
    await writer.addRecord({
      ...link,
      ...(await describeCommit(checkout, commit)),
      replaces: link.sha,
      about,
    });
  }
}

/** A snapshot with no change but the commit, so that a later one can still go back to the old commit. */
async function moveHeads(writer: SessionWriter, at: string, replacements: Replacements): Promise<void> {
  for (const { hash: parent, about, messages, digest, lastAt } of writer.session.state.heads) {
    const commit = replacements.get(about.commit ?? '');
    if (commit)
      await writer.addRecord({
        kind: 'snapshot',
        parent,
        at,
        trigger: 'rewrite',
        about: { commit },
        files: [],
        messages,
        digest,
        lastAt,
      });
  }
}

/** Moves sessions from the commits that an amend or a rebase replaced to their replacements. */
export async function recordRewrite(ctx: Context, note: Note): Promise<void> {
  const checkout = await ctx.checkout(note.folder);
  if (!checkout) return;
  const pairs = note.values('pair').map((pair) => pair.split(' '));
  const replacements = new Map(
    pairs.flatMap(([old, next]) => (old && next && old !== next ? [[old, next] as const] : [])),
  );
  const rows = await liveRows(ctx, {
    wanted: ({ commits }) => commits.some(({ sha }) => replacements.has(sha)),
  });
  await ctx.store.batch(async () => {
    for (const { id } of rows) {
      await ctx.store.write(id, async (writer) => {
        await moveHeads(writer, note.at, replacements);
        await moveLinks(writer, checkout, replacements);
      });
      const session = ctx.store.session(id);
      if (session.state.latest)
        await captureCode(ctx, { session, snapshot: session.state.latest, checkout }, 'renew');
    }
  });
}
