import { loadAgent } from '../agents/registry.js';
import { saveCopies } from '../capture/save.js';
import { inBlocks } from '../export/write-out.js';
import { Git } from '../git/run.js';
import type { Context } from '../sessions/context.js';
import { continuationOf, headNumbered } from '../sessions/heads.js';
import { DxError } from '../system/errors.js';
import { count, shortId } from '../system/text.js';
import { htmlOf } from '../viewer/single-page.js';
import { asReceived, contentsInWords, row } from './contents.js';
import { blocksOf, parseShare, Refusal, sealed } from './file.js';
import { Masker } from './masker.js';
import { pack } from './pack.js';
import { unpack } from './unpack.js';

export interface Shared {
  /** The file, in pieces. */
  content: Buffer[];
  title: string;
  /** The id that it gets wherever it is imported. */
  importsAs: string;
  messages: number;
  commits: number;
  hasCode: boolean;
  /** How many different secrets were masked. */
  masked: number;
}

function maskedInWords({ found }: Masker): string {
  if (found.size === 0) return 'no secret was found';
  return `${count(found.size, 'secret')}: ${[...new Set(found.values())].join(', ')}`;
}

async function make(ctx: Context, id: string, request: { head?: number; code?: boolean }): Promise<Shared> {
  const { host, report, store } = ctx;
  const agent = await loadAgent(headNumbered(store.session(id)).about.agent);
  await saveCopies(ctx, agent, id, { trigger: 'refresh', code: 'refresh', here: await ctx.checkout() });
  const session = store.session(id);
  const head = headNumbered(session, request.head);
  const { heads } = session.state;
  const continued = continuationOf(store, agent, session, head);
  if (continued)
    report.warn(`This head went on; for its later turns, run: dx share ${shortId(continued.id)}`);

  const masker = new Masker();
  const by = (await new Git(host, host.cwd).attempt(['config', 'user.name'])) || host.machine;
  const options = { masker, withCode: !!request.code, by };
  const payload = Array.from(blocksOf(await pack(ctx, session, head, options)), (block) =>
    Buffer.from(block),
  );
  const share = await unpack(parseShare(Buffer.concat(sealed(payload))), host.now());
  return asReceived(ctx, share, async (received) => {
    const content: Buffer[] = [];
    for await (const block of inBlocks(htmlOf(host, received, received.state.heads, {}, payload)))
      content.push(block);
    const which = heads.length > 1 ? `head ${heads.indexOf(head) + 1} of the ${heads.length} of ` : '';
    const words = await contentsInWords(share, received);
    report.note(`Sharing ${which}session ${shortId(id)}:\n${words}\n${row('Masked', maskedInWords(masker))}`);
    return {
      content: sealed(content),
      title: received.state.title,
      importsAs: share.id,
      messages: share.summary.messages,
      commits: share.links.length,
      hasCode: !!share.code,
      masked: masker.found.size,
    };
  });
}

/** Makes the file for one head of a session, with its newest turns, and says what it holds. It writes no file. */
export function shareSession(
  ctx: Context,
  id: string,
  request: { head?: number; code?: boolean },
): Promise<Shared> {
  return make(ctx, id, request).catch((error: unknown) => {
    if (!(error instanceof Refusal)) throw error;
    throw new DxError(`Session ${shortId(id)} cannot be shared: ${error.message}.`);
  });
}
