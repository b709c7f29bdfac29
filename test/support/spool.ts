import { readdirSync } from 'node:fs';
import { join } from 'node:path';

export const spoolOf = (folder) => readdirSync(join(folder.machine.dxHome, 'spool'));

/** As after an upgrade that moved dx: the hooks leave their notes, and nothing picks them up until dx is run. */
export function cannotStartDx(repo) {
  repo.write('.git/dx/paths', repo.read('.git/dx/paths').replace(/^dx_script=.*/m, 'dx_script=/gone/dx.js'));
}

/** A repo with dx enabled in which no background dx races the test. */
export async function enabledRepo(machine, name = undefined) {
  const repo = await machine.repo(name);
  await repo.dx('enable');
  cannotStartDx(repo);
  return repo;
}

export const commitsInLog = async (folder) =>
  (await folder.json('log')).flatMap(({ commits }) => commits.map(({ sha }) => sha));
