import type { Context } from '../sessions/context.js';
import { saveConfig } from '../settings/files.js';
import { DxError } from '../system/errors.js';
import { Choices } from './choices.js';
import type { SyncResult } from './exchange.js';
import { refusePublic } from './github.js';
import { heldLists } from './held-list.js';
import {
  allowPlainText,
  identitiesIn,
  keyPath,
  mustEncrypt,
  newIdentity,
  readKeyFile,
  requireEncryption,
  saveIdentity,
} from './keys.js';
import { asOpenTarget, forgetLedger, lockedOut, type OpenTarget, withTarget } from './open-target.js';
import { pullFrom } from './sync.js';
import { formatFiles, type Inspection, inspectTarget } from './target-format.js';
import type { TargetSpec } from './targets/spec.js';
import { SESSIONS } from './targets/target.js';

export interface SetupRequest {
  /** By default, as this machine and the target already are. */
  encrypt?: boolean;
  keyFile?: string;
  /** The same as the text of a key. */
  key?: string;
}

export interface SetUp {
  encrypted: boolean;
  /** True if the key was made just now, so that no other machine has it. */
  isNewKey: boolean;
  /** True if the target held plain text, which is now gone from it and must be pushed again. */
  converted: boolean;
  pulled: SyncResult;
}

/** Takes everything from a plain target, so that emptying it loses nothing. */
async function drain(ctx: Context, target: OpenTarget): Promise<SyncResult> {
  const { label } = target.spec;
  const question = `${label} holds sessions in plain text. Pull them, then replace it and its history with an encrypted copy?`;
  if (target.view.shards.size > 0 && !(await ctx.report.confirm(question)))
    throw new DxError(
      'Nothing was changed; to encrypt elsewhere, run: dx sync setup --encrypt <empty target>',
    );
  const pulled = await pullFrom(ctx, target);
  // Imported sessions that were on the target need no second consent.
  await new Choices(ctx.host, 'agreed-imports').add([...target.ledger.versions.keys()]);
  if (pulled.problems.length === 0) return pulled;
  throw new DxError(
    `${label} has sessions that could not be pulled, so it was left as it is; see them with: dx sync pull`,
  );
}

/** Checks access to a target, marks it as dx's, fetches what it holds, and makes it this machine's own. */
export async function setUp(
  ctx: Context,
  spec: TargetSpec,
  { encrypt, keyFile, key }: SetupRequest,
): Promise<SetUp> {
  const { host } = ctx;
  const own = identitiesIn(keyPath(host));
  const identities = key ? [key] : keyFile === undefined ? own : await readKeyFile(keyFile);
  let made: string | undefined;
  return withTarget(ctx, spec, async (locked) => {
    const { storage, id } = locked;
    const wanted = encrypt ?? (keyFile !== undefined || mustEncrypt(host, id));
    const before = await storage.look();
    const found = await inspectTarget(spec, storage, before, identities);
    if (found.holds === 'encrypted' && !found.identity) throw lockedOut(spec, identities.length > 0);
    if (found.holds === 'encrypted' && encrypt === false)
      throw new DxError(`${spec.label} is encrypted; for plain text, name an empty target.`);
    const identity =
      found.identity ?? (wanted ? (identities[0] ?? (made ??= await newIdentity())) : undefined);
    if (!identity) await refusePublic(host, spec);
    const converted = found.holds === 'plain' && !!identity;
    const drained = converted ? await drain(ctx, asOpenTarget(locked, before, found)) : undefined;

    // The key is safe on this disk before anything depends on it.
    if (identity) await saveIdentity(host, identity);
    const change = {
      remove: converted ? [SESSIONS, ...heldLists(before)] : [],
      files: await formatFiles(identity),
      forget: converted,
    };
    const view = found.hasFormatFile && !converted ? before : await storage.write(change);
    if (!view) return undefined;
    await (identity ? requireEncryption(host) : allowPlainText(host, id));
    await saveConfig(host, 'sync', spec.location);
    await new Choices(host, 'used-targets').add([id]);
    // A target that starts anew has lost nothing.
    if (view.shards.size === 0) await forgetLedger(locked);
    const pulled = drained ?? (await pullFrom(ctx, asOpenTarget(locked, view, { ...found, identity })));
    return { encrypted: !!identity, isNewKey: made !== undefined && identity === made, converted, pulled };
  });
}

/** What a target holds, and whether this machine's keys, or the one given, open it. */
export function inspect(ctx: Context, spec: TargetSpec, key?: string): Promise<Inspection> {
  const identities = key ? [key] : identitiesIn(keyPath(ctx.host));
  return withTarget(ctx, spec, async ({ storage }) =>
    inspectTarget(spec, storage, await storage.look(), identities),
  );
}
