// Which sessions may have written a memory. Not every write shows in a transcript, so it goes by time.
import { basename, dirname, join } from 'node:path';
import type { Agent } from '../../agents/agent.js';
import { LocalFile } from '../../agents/local-file.js';
import type { Checkout } from '../../git/checkout.js';
import type { Context } from '../../sessions/context.js';
import { type LocalCopy, readTail } from '../../sessions/local-copies.js';
import { isOnlyPlaced } from '../../sessions/placed.js';
import { statIfPresent } from '../../system/files.js';
import { placeOf } from '../about.js';

/** An agent may take notes for this long after a turn's end. */
const AFTERTHOUGHT_MS = 10 * 60_000;
const TAIL = 2 ** 20;

export class Writers {
  private readonly facts = new Map<string, Promise<{ isHere: boolean; namesFolder: boolean }>>();
  private copies: Promise<LocalCopy[]> | undefined;

  constructor(
    private readonly ctx: Context,
    private readonly agent: Agent,
    private readonly checkout: Checkout,
    private readonly folder: string,
    /** `after` is the session that was just saved. With `isFirst` the files may be of any age, so other repos' sessions are not read. */
    private readonly occasion: { after?: string; isFirst: boolean },
  ) {}

  /**
   * The sessions that went on after the file changed, and ran in this repo or name the folder. If none names it, also the
   * one that had just ended a turn.
   */
  async of(path: string): Promise<string[]> {
    const changedAt = statIfPresent(join(this.folder, path))?.mtimeMs ?? Date.now();
    const ids = new Set(this.occasion.after ? [this.occasion.after] : []);
    let isExplained = false;
    for (const local of await (this.copies ??= this.list())) {
      const isEarlier = local.modifiedAt < changedAt;
      if (isEarlier && (isExplained || local.modifiedAt < changedAt - AFTERTHOUGHT_MS)) break;
      const facts = this.facts.get(local.location) ?? this.read(local);
      this.facts.set(local.location, facts);
      const { isHere, namesFolder } = await facts;
      if (!isHere && !namesFolder) continue;
      ids.add(local.id);
      isExplained ||= namesFolder || isEarlier;
    }
    return [...ids].toSorted();
  }

  /** The newest first. */
  private async list(): Promise<LocalCopy[]> {
    const { agent, ctx } = this;
    return (await agent.list(ctx.host, this.occasion.isFirst ? [this.checkout.root] : undefined))
      .map((each) => ({ ...each, agent }))
      .toSorted((a, b) => b.modifiedAt - a.modifiedAt);
  }

  private async read(local: LocalCopy): Promise<{ isHere: boolean; namesFolder: boolean }> {
    const { ctx, folder } = this;
    const { folders, last } = await readTail(ctx.host, local);
    if (!last || isOnlyPlaced(ctx.host, local)) return { isHere: false, namesFolder: false };
    const { checkout } = await placeOf(ctx, folders.toReversed());
    const spellings = ['/', '\\\\'].map(
      (slash) => basename(dirname(folder)) + slash + basename(folder) + slash,
    );
    const namesFolder = await local.agent.read(ctx.host, local, ({ transcript }) =>
      LocalFile.use(transcript, async (file) => {
        for await (const block of file.blocks(Math.max(0, file.size - TAIL), file.size, TAIL))
          if (spellings.some((each) => block.includes(each))) return true;
        return false;
      }),
    );
    return { isHere: checkout?.commonDir === this.checkout.commonDir, namesFolder };
  }
}
