// An event in a session, which an agent's hook noted.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Agent } from '../../agents/agent.js';
import { AGENT_NAMES, loadAgent } from '../../agents/registry.js';
import { saveCopies } from '../../capture/save.js';
import { Context } from '../../sessions/context.js';
import { copiesOf, readTail } from '../../sessions/local-copies.js';
import { SESSION_ID } from '../../store/format.js';
import { sha256 } from '../../system/hash.js';
import type { Reporter } from '../../system/reporter.js';
import { asObject, asString, parseJson } from '../../system/json.js';
import { isCaptured } from '../install/machine.js';
import { forgetLive, leaveMessages, setTimer } from '../live.js';
import type { Note } from './notes.js';

/** So that a long turn is not lost whole, and yet most tool calls start no dx. */
const BETWEEN_TOOL_SAVES_MS = 60_000;

/** A client reads a session before it marks it as open. Replacing the file then would leave it behind unawares. */
const OPENING_MS = 15_000;

/** Clients write the end of a turn after its hook has run: Claude Code within 0.3 s on an idle machine. */
const FLUSH_MS = { least: 350, most: 3000 };

/** A session in which a hook fired, with a context that sees the agent's folder as that hook did. */
export interface SessionEvent {
  ctx: Context;
  kind: string;
  agent: Agent;
  id: string;
}

function sessionIn({ kind, subject, values }: Note): string[] {
  if (kind !== 'end') return /^([a-z]+)-(.*)/.exec(subject)?.slice(1) ?? [];
  return [values('agent')[0] ?? '', asString(asObject(parseJson(values('report')[0])).session_id) ?? ''];
}

/** Asks nothing, and keeps each message in `said` as well. */
function relaying(report: Reporter, said: string[]): Reporter {
  const relay =
    (kind: 'note' | 'warn') =>
    (message: string): void => {
      said.push(message);
      report[kind](message);
    };
  const refuse = (question: string): Promise<never> =>
    Promise.reject(new Error(`A hook cannot ask: ${question}`));
  return {
    note: relay('note'),
    warn: relay('warn'),
    progress() {},
    interactive: false,
    yes: false,
    choose: refuse,
    confirm: refuse,
  };
}

async function awaitFlush({ ctx, kind, agent, id }: SessionEvent, note: Note): Promise<void> {
  const began = performance.now() - Math.max(0, ctx.host.now().getTime() - Date.parse(note.at));
  const waited = (): number => performance.now() - began;
  const hasReply = async (): Promise<boolean> => {
    const [local] = (await copiesOf(ctx, [agent], id)).toSorted((a, b) => b.modifiedAt - a.modifiedAt);
    return !local || (await readTail(ctx.host, local)).last?.kind === 'reply';
  };
  // Reading a long session takes about as long as the wait.
  void ctx.store.session(id).state;
  if (waited() < FLUSH_MS.least) await sleep(FLUSH_MS.least - waited());
  if (kind === 'turn') while (waited() < FLUSH_MS.most && !(await hasReply())) await sleep(100);
}

/** Saves the session's turns, commits and code. Undefined if dx does not look after it. */
export async function recordSessionEvent(given: Context, note: Note): Promise<SessionEvent | undefined> {
  const [name = '', id = ''] = sessionIn(note);
  if (!AGENT_NAMES.includes(name) || !SESSION_ID.test(id)) return undefined;
  const { kind, folder } = note;
  if (kind === 'tool') await setTimer(given.host, `${id}.saved`, BETWEEN_TOOL_SAVES_MS);
  if (kind === 'start') await setTimer(given.host, `${id}.opened`, OPENING_MS);
  if (kind === 'close') await forgetLive(given.host, `${id}.opened`);
  const agent = await loadAgent(name);
  const variables = kind === 'end' ? [] : (agent.hooks?.variables ?? []);
  const env = {
    ...given.host.env,
    ...Object.fromEntries(variables.map((each) => [each, note.variables[each]])),
  };
  const said: string[] = [];
  const report = relaying(given.report, said);
  const ctx = new Context({ host: { ...given.host, cwd: folder, env }, report });
  const here = await ctx.checkout().catch(() => {});
  if (kind !== 'end' && !isCaptured(ctx.host, here ?? undefined)) return undefined;
  if (!(await ctx.settings(here ? folder : ctx.host.dxHome)).agents.includes(name)) return undefined;

  const event = { ctx, kind, agent, id };
  if (kind === 'start') return event;
  const isEnd = kind === 'close' || kind === 'end';
  if (!isEnd) await awaitFlush(event, note);
  await saveCopies(ctx, agent, id, {
    trigger: isEnd ? 'end' : 'turn',
    code: 'auto',
    here: here ?? undefined,
  });
  // Nobody reads what a hook's dx prints.
  if (said.length > 0)
    await leaveMessages(
      ctx.host,
      `${id}.say`,
      [...new Set(said)].map((text) => ({ about: sha256(text).slice(0, 8), text })),
    );
  return event;
}
