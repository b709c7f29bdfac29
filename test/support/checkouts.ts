// Checkouts driven without starting dx, for tests of the code's history.
import { execFileSync } from 'node:child_process';
import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { loadAgent } from '../../src/agents/registry.js';
import { saveCopies } from '../../src/capture/save.js';
import { prepareResume } from '../../src/resume/prepare.js';
import { CodeHistory } from '../../src/store/code-history.js';
import { rowOf } from '../../src/store/row-of.js';
import { Folder } from './machine.js';

export const git = ({ path, env }, ...args) =>
  execFileSync('git', args, { cwd: path, env, encoding: 'utf8', stdio: 'pipe' }).trimEnd();

/** By name, each file's mode and bytes. */
export function filesOf({ path }, wanted = (name) => !/^\.git($|[\\/])/.test(name)) {
  const describe = (full, stats = lstatSync(full)) =>
    stats.isSymbolicLink()
      ? `-> ${readlinkSync(full)}`
      : `${stats.mode & 0o100} ${readFileSync(full, 'latin1')}`;
  const names = readdirSync(path, { recursive: true }).filter(
    (name) => wanted(name) && !lstatSync(join(path, name)).isDirectory(),
  );
  return Object.fromEntries(names.map((name) => [name, describe(join(path, name))]));
}

/** All that a restore must reproduce. */
export function stateOf(repo) {
  const lines = git(repo, '--no-optional-locks', 'status', '--porcelain=v2', '--branch', '-uall').split('\n');
  const header = (name) => lines.find((line) => line.startsWith(`# branch.${name} `)).split(' ')[2];
  const status = lines.filter((line) => !line.startsWith('#'));
  return { head: header('oid'), branch: header('head'), status, files: filesOf(repo) };
}

export const historyOf = (repo, { id }) => new CodeHistory(repo.context().store.session(id).state);

/** A turn, saved as its hook would save it. */
export async function endTurn(repo, { id }, ctx = repo.context()) {
  const branch = git(repo, 'branch', '--show-current') || 'HEAD';
  Object.assign(repo.session(id), { branch, time: ctx.host.now() }).turn('Go on');
  await saveCopies(ctx, await loadAgent('claude'), id, {
    trigger: 'turn',
    code: 'auto',
    here: await ctx.checkout(),
  });
  return ctx.said.join('\n');
}

/** Returns the folder in which the agent would run, its session's id, and what dx said. */
export async function resume(repo, { id }, request = {}, ctx = repo.context()) {
  const prepared = await prepareResume(ctx, rowOf(ctx.store.session(id)), {
    print: true,
    args: [],
    ...request,
  });
  return Object.assign(new Folder(repo.machine, prepared.command.cwd), {
    id: prepared.id,
    said: ctx.said.join('\n'),
  });
}
