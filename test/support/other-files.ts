import { randomUUID } from 'node:crypto';
import { Machine } from './machine.js';

export const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

export async function repoWith(agents) {
  const machine = new Machine();
  machine.variables.DX_AGENTS = agents;
  return { machine, repo: await machine.repo('shop'), id: randomUUID() };
}
