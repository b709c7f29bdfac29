// `codex app-server` speaks JSON-RPC, one message a line.
import { once } from 'node:events';
import spawn from 'cross-spawn';
import type { Environment } from '../../system/host.js';
import { asObject, type JsonObject, parseJson } from '../../system/json.js';
import { splitLines } from '../../system/lines.js';
import { jsonLine } from '../json-lines.js';

interface Request {
  method: string;
  params: JsonObject;
  /** The notification that ends it. */
  until: string;
}

/** The parameters of that notification. Undefined if Codex refuses the request, ends, or takes over a minute. */
export async function askAppServer(
  program: string,
  options: { cwd: string; env: Environment },
  { method, params, until }: Request,
): Promise<JsonObject | undefined> {
  const child = spawn(program, ['app-server'], {
    ...options,
    stdio: ['pipe', 'pipe', 'ignore'],
    timeout: 60_000,
    windowsHide: true,
  });
  const ended = once(child, 'exit').catch(() => {});
  const send = (message: JsonObject): void => void child.stdin?.write(jsonLine(message));
  child.stdin?.on('error', () => {});
  send({
    id: 1,
    method: 'initialize',
    params: { clientInfo: { name: 'dx', version: '1' }, capabilities: { experimentalApi: true } },
  });
  let answer: JsonObject | undefined;
  for await (const { bytes } of splitLines(child.stdout ?? [])) {
    const message = asObject(parseJson(bytes));
    if (message.id === 1 && message.result) {
      send({ method: 'initialized' });
      send({ id: 2, method, params });
    }
    if (message.method === until) answer = asObject(message.params);
    if (message.method === until || message.error) child.stdin?.end();
  }
  await ended;
  return answer;
}
