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
import { withLock } from '../system/lock.js';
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
  /** Set while a state is being saved, so that a kill cannot make the checkout forget it. */
  isSaving: v.optional(v.boolean()),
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

export class CheckoutMemory {
  private readonly idPath: string;
  private known: string | undefined;

  constructor(private readonly checkout: Checkout) {
    this.idPath = join(checkout.gitDir, ID_FILE);
  }

  /** The checkout's id, which is made if need be. Reading memories makes none, so it leaves the repo as it is. */
  get id(): string {
    try {
      return (this.known ??= placeId(this.idPath));
    } catch (error) {
      if (!isUnwritable(error)) throw error;
      return (this.known = this.idByPath());
    }
  }

  /** The id under which it has saved, if it has. */
  get idSoFar(): string {
    return this.known ?? (existsSync(this.idPath) ? this.id : this.idByPath());
  }

  of(session: string): Memory | undefined {
    return read(memory, this.pathOf(this.idSoFar, `${session}.json`));
  }

  /** The end of a session and its hook may save at once, which would give one state two children. */
  exclusively<T>(work: () => Promise<T>): Promise<T> {
    return withLock(this.pathOf(this.id, 'saving'), work);
  }

  /** A lost write is harmless, since a saved state names its checkout. That does not hold for `moving`. */
  async set(session: string, next: Memory): Promise<void> {
    const text = JSON.stringify(next);
    const path = this.pathOf(this.id, `${session}.json`);
    if (readIfPresent(path)?.toString() !== text)
      await writeAtomically(path, text, { durable: !!next.moving });
  }

  latest(): Latest | undefined {
    return read(latest, this.pathOf(this.idSoFar, 'latest'));
  }

  setLatest(session: string): Promise<void> {
    const { root, git } = this.checkout;
    const text = JSON.stringify({ root, session, at: git.host.now().toISOString() } satisfies Latest);
    return writeAtomically(this.pathOf(this.id, 'latest'), text, { durable: false });
  }

  private pathOf(id: string, name: string): string {
    return join(folderOf(this.checkout.git.host), id, name);
  }

  /** For a git folder that cannot be written to. */
  private idByPath(): string {
    const { git, gitDir } = this.checkout;
    return sha256(machineId(git.host), gitDir).slice(0, 16);
  }
}

/** The most recent session of every checkout that is still there. */
export function latestEverywhere(host: Host): Latest[] {
  return namesIn(folderOf(host))
    .flatMap((id) => read(latest, join(folderOf(host), id, 'latest')) ?? [])
    .filter(({ root }) => existsSync(root));
}
