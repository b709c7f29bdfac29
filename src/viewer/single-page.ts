import { headingOf } from '../export/heading.js';
import type { ReadOptions } from '../sessions/conversation.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import type { Host } from '../system/host.js';
import { oneLine } from '../system/text.js';
import { dataBlock, pageAround, VIEWER } from './page.js';
import { sessionFiles } from './session-data.js';

/** The script comes last, and takes this away. */
const UNTIL_LOADED =
  '<p id="until-loaded" class="empty">If no session appears here, scripts are off or this file was cut short. Open it in a browser, or ask for it again.</p>\n';

/** The viewer with some heads of one session inside it, and after them any further `blocks`. */
export async function* htmlOf(
  host: Host,
  session: Session,
  heads: Head[],
  options: ReadOptions,
  blocks: Buffer[] = [],
): AsyncGenerator<string | Buffer> {
  const { name, title } = await headingOf(session, heads[0], options);
  const { before, after } = pageAround(host, { ...VIEWER, title: oneLine(name ?? title) });
  yield before + UNTIL_LOADED;
  for await (const { name: file, json } of sessionFiles(session, heads, options)) yield dataBlock(file, json);
  yield* blocks;
  yield after;
}
