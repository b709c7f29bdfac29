// Gets at a target: finds it, locks its cache, and checks that this machine may use it.
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cachePath } from '../cache/folder.js';
import { MissingObject } from '../git/object-reader.js';
import { GitError } from '../git/run.js';
import type { Context } from '../sessions/context.js';
import { DxError } from '../system/errors.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import { withLock } from '../system/lock.js';
import { shellWord } from '../system/text.js';
import { Choices } from './choices.js';
import type { Codec } from './codec.js';
import { identitiesIn, keyPath, mustEncrypt, requireEncryption } from './keys.js';
import { Ledger } from './ledger.js';
import { codecOf, type Inspection, inspectTarget } from './target-format.js';
import { FolderTarget } from './targets/folder.js';
import { GitTarget } from './targets/git.js';
import { RsyncTarget } from './targets/rsync.js';
import { locate, type TargetSpec } from './targets/spec.js';
import type { Target, View } from './targets/target.js';

const ATTEMPTS = 40;
const PATIENCE_MS = 10 * 60_000;

const announced = new Set<string>();

export interface LockedTarget {
  spec: TargetSpec;
  storage: Target;
  /** A hash of the target's label, for file names. */
  id: string;
  /** The folder for what dx remembers about it. */
  cache: string;
}

/** The target that was named, else the one in the settings. */
export async function chooseTarget(ctx: Context, named?: string): Promise<TargetSpec> {
  if (named !== undefined) return locate(named, ctx.host);
  const { sync } = await ctx.settings();
  if (!sync) throw new DxError('No sync target is set; choose one with: dx sync setup');
  return locate(sync, { ...ctx.host, cwd: (await ctx.checkout())?.root ?? ctx.host.cwd });
}

function storageFor(ctx: Context, spec: TargetSpec, folder: string): Target {
  if (spec.kind === 'git') return new GitTarget(ctx, spec, folder);
  if (spec.kind === 'folder') return new FolderTarget(spec);
  return new RsyncTarget(ctx.host, spec, folder);
}

/**
 * Runs `work` until it returns a result: undefined means that another machine got there first. The lock is
 * for this target's cache alone, so nothing but another sync ever waits for the network.
 */
export async function withTarget<T>(
  ctx: Context,
  spec: TargetSpec,
  work: (locked: LockedTarget) => Promise<T | undefined>,
): Promise<T> {
  const id = sha256(spec.label).slice(0, 16);
  const cache = join(cachePath(ctx.host, 'sync'), id);
  const mirror = join(cache, 'mirror');
  const run = async (): Promise<T> => {
    const storage = storageFor(ctx, spec, mirror);
    try {
      for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
        const result = await work({ spec, storage, id, cache });
        if (result !== undefined) return result;
        await sleep(Math.random() * Math.min(2000, 50 * 2 ** attempt));
      }
    } finally {
      await storage.close?.();
    }
    throw new DxError(
      `${spec.label} kept changing or stayed locked for ${ATTEMPTS} tries; in a while, run: dx sync`,
    );
  };
  const mended = async (): Promise<T> => {
    const wasThere = existsSync(mirror);
    return run().catch(async (error: unknown) => {
      // Whatever git says of the target has been explained by now, so the fault is likely the mirror's.
      if (!wasThere || !(error instanceof GitError || error instanceof MissingObject)) throw error;
      await rm(mirror, { recursive: true, force: true, maxRetries: 5 });
      return run();
    });
  };
  // Not a progress line, which would write over git's or ssh's question for a password.
  if (ctx.report.interactive && !announced.has(id)) ctx.report.note(`Connecting to ${spec.label}`);
  announced.add(id);
  return withLock(cache, mended, PATIENCE_MS);
}

/** A target that this machine may use, and how to read it. */
export interface OpenTarget extends LockedTarget, Inspection {
  view: View;
  codec: Codec;
  ledger: Ledger;
}

export function lockedOut({ label }: TargetSpec, hasKey: boolean): DxError {
  return new DxError(
    `${label} is encrypted${hasKey ? ' with another key' : ', and this machine has no key'}; copy ~/.dx/sync/key.txt from a machine that syncs, then run: dx sync setup ${shellWord(label)} --key-file <copy>`,
  );
}

export const forgetLedger = ({ cache }: LockedTarget): Promise<void> =>
  rm(join(cache, 'ledger'), { recursive: true, force: true });

export function asOpenTarget(locked: LockedTarget, view: View, inspection: Inspection): OpenTarget {
  const codec = codecOf(inspection.identity);
  return {
    ...locked,
    ...inspection,
    view,
    codec,
    ledger: new Ledger(join(locked.cache, 'ledger', codec.keyId ?? 'plain')),
  };
}

export async function openTarget(host: Host, locked: LockedTarget, remembered?: View): Promise<OpenTarget> {
  const { spec, storage, id } = locked;
  const identities = identitiesIn(keyPath(host));
  const onlyEncrypted = mustEncrypt(host, id);
  if (onlyEncrypted && identities.length === 0)
    throw new DxError(
      `This machine is set up for encryption, and its key ${keyPath(host)} is missing; restore it with: dx sync setup --key-file <copy>`,
    );
  const view = remembered ?? (await storage.look());
  const found = await inspectTarget(spec, storage, view, identities);
  if (found.holds === 'encrypted' && !found.identity) throw lockedOut(spec, identities.length > 0);
  if (found.holds === 'plain' && onlyEncrypted)
    throw new DxError(
      `${spec.label} is not encrypted, and this machine never syncs in plain text; encrypt it with: dx sync setup --encrypt`,
    );
  // The key may have come with the dotfiles, and not through a setup.
  if (found.identity && !onlyEncrypted) await requireEncryption(host, id);
  const used = new Choices(host, 'used-targets');
  if (found.holds !== 'nothing') await used.add([id]);
  else if (spec.kind !== 'git' && used.has(id))
    throw new DxError(
      `The sessions that were in ${spec.label} are not there; mount its drive, or start it anew with: dx sync setup`,
    );
  const identity = found.identity ?? (onlyEncrypted ? identities[0] : undefined);
  return asOpenTarget(locked, view, { ...found, identity });
}
