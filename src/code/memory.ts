// What this machine remembers of its checkouts: where each stands in each session's history. It is never synced.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import type { Checkout } from '../git/checkout.js';
import { sha, size } from '../store/fields.js';
import { isUnwritable } from '../system/errors.js';
import { namesIn, readIfPresent, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import { parseJson } from '../system/json.js';
import { machineId, placeId } from '../system/place-id.js';

const standing = v.object({
  /** The state that the checkout last saved, or was brought to. */
  state: v.optional(v.string()),
  /** Other states that it merged in or went back from. Its next state follows them too. */
  also: v.array(v.string()),
  /** The key of what it held when dx last left it, if that is not `state`. Until it changes, it is no new work. */
  baseline: v.optional(v.string()),
});

const memory = v.object({
  ...standing.entries,
  /** The length of the conversation when the checkout was last looked at. */
  messages: size,
  /** The fingerprint of that look, and the key of the content that it stands for. */
  seen: v.optional(v.object({ fingerprint: v.string(), key: v.string() })),
  /** Set while dx changes the checkout: from which undo state, to what, and where it will stand then. */
  moving: v.optional(
    v.object({
      undo: v.string(),
      commit: v.nullable(sha),
      branch: v.nullable(v.string()),
      trees: v.object({ index: sha, work: sha }),
      next: standing,
    }),
  ),
});

const latest = v.object({ root: v.string(), session: v.string(), at: v.string() });

export type Standing = v.InferOutput<typeof standing>;
export type Memory = v.InferOutput<typeof memory>;
/** The session that last worked in a checkout, or was resumed there. `at` is by this machine's clock. */
export type Latest = v.InferOutput<typeof latest>;

function read<Schema extends v.GenericSchema>(
  schema: Schema,
  path: string,
): v.InferOutput<Schema> | undefined {
  const result = v.safeParse(schema, parseJson(readIfPresent(path)));
  return result.success ? result.output : undefined;
}

const ID_FILE = 'dx-checkout';
const folderOf = ({ dxHome }: Host): string => join(dxHome, 'code');

function checkoutId({ gitDir, git }: Checkout): string {
  try {
    return placeId(join(gitDir, ID_FILE));
  } catch (error) {
    if (!isUnwritable(error)) throw error;
    return sha256(machineId(git.host), gitDir).slice(0, 16);
  }
}

export class CheckoutMemory {
  readonly id: string;
  private readonly folder: string;

  constructor(private readonly checkout: Checkout) {
    this.id = checkoutId(checkout);
    this.folder = join(folderOf(checkout.git.host), this.id);
  }

  of(session: string): Memory | undefined {
    return read(memory, join(this.folder, `${session}.json`));
  }

  /** A lost write is harmless, since a saved state names its checkout. That does not hold for `moving`. */
  async set(session: string, next: Memory): Promise<void> {
    const text = JSON.stringify(next);
    const path = join(this.folder, `${session}.json`);
    if (readIfPresent(path)?.toString() !== text)
      await writeAtomically(path, text, { durable: !!next.moving });
  }

  latest(): Latest | undefined {
    return read(latest, join(this.folder, 'latest'));
  }

  setLatest(session: string): Promise<void> {
    const { root, git } = this.checkout;
    const text = JSON.stringify({ root, session, at: git.host.now().toISOString() } satisfies Latest);
    return writeAtomically(join(this.folder, 'latest'), text, { durable: false });
  }
}

/** The most recent session of every checkout that is still there. */
export function latestEverywhere(host: Host): Latest[] {
  return namesIn(folderOf(host))
    .flatMap((id) => read(latest, join(folderOf(host), id, 'latest')) ?? [])
    .filter(({ root }) => existsSync(root));
}
