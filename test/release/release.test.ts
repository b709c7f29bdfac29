// The released dx, built from this repo's history, beside today's.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import releases from '../releases.json';
import { twoClones } from '../support/carry.js';
import { bareRepo } from '../support/machine.js';
import { cannotStartDx, spoolOf } from '../support/spool.js';
import { DX, ROOT } from '../support/tools.js';

/** Every path to a value in some JSON, with the value's type. */
function fieldsOf(value, path = '') {
  if (Array.isArray(value))
    return [`${path}: array`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  if (value === null || typeof value !== 'object')
    return [`${path}: ${value === null ? 'null' : typeof value}`];
  return Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`));
}

const rawOf = async (folder, ref) => (await folder.dx('export', ref, '--format', 'raw')).stdout;

/** A named session with an edit, a commit and uncommitted work. */
async function work(repo, name) {
  const session = repo.session().prompt(`Write ${name}`);
  session.call('Write', { file_path: join(repo.path, `${name}.txt`), content: 'done\n' }).result('Written');
  const sha = await session.shell.commit(`Add ${name}`, { [`${name}.txt`]: 'done\n' });
  await repo.dx('log');
  session.reply('Committed.');
  repo.write('draft.txt', `draft of ${name}\n`);
  await repo.dx('snap', '--name', name);
  return { session, sha };
}

describe.each(Object.entries(releases))('the release of %s', (_format, commit) => {
  const released = join(ROOT, '.cache/releases', commit, 'bin/dx.js');
  if (!existsSync(released)) throw new Error('The release is not built; run: node scripts/setup.js --tests');

  async function onRelease() {
    const clones = await twoClones();
    clones.laptop.machine.script = released;
    await clones.laptop.dx('enable');
    return clones;
  }

  test('its store opens whole after an upgrade', async () => {
    const { laptop } = await onRelease();
    const dropped = laptop.session().turn('Never mind');
    await laptop.dx('snap', dropped.id);
    await laptop.dx('drop', dropped.id);
    const { session, sha } = await work(laptop, 'login');
    await laptop.dx('search', 'login');
    await laptop.dx('stats');
    const listed = await laptop.json('log');
    session.remove();

    laptop.machine.script = DX;

    expect(await laptop.json('log')).toMatchObject(listed);
    expect(await laptop.json('why', 'login.txt:1')).toMatchObject([
      { commit: sha, prompts: ['Write login'] },
    ]);
    expect(await laptop.json('search', 'committed')).toMatchObject([{ id: session.id, role: 'assistant' }]);
    // From outside the repo, so that dx must remember where the release saw a clone.
    const tree = laptop.machine.in('tree');
    await laptop.machine.dx('resume', 'login', '--worktree', tree.path, '--print');
    expect(tree.read('draft.txt')).toBe('draft of login\n');
    expect(await laptop.json('undrop', dropped.id)).toMatchObject([{ title: 'Never mind' }]);
    expect((await laptop.json('doctor', '--verify')).findings).toContainEqual(
      expect.objectContaining({ area: 'store', level: 'ok' }),
    );
  });

  test('the hooks that it installed start the upgraded dx, and dx disable removes them', async () => {
    const { laptop } = await onRelease();
    const settings = JSON.parse(laptop.read('.claude/settings.local.json'));
    // An upgrade replaces the files at the path that the hooks remember.
    laptop.write('.git/dx/paths', laptop.read('.git/dx/paths').replace(released, DX));
    laptop.machine.script = DX;
    const session = laptop.session().turn('Fix the login');

    await session.shell.commit('Fix the login');
    await expect.poll(() => spoolOf(laptop), { timeout: 30_000 }).toEqual([]);
    cannotStartDx(laptop);
    await laptop.git('commit', '-q', '--amend', '-m', 'Mend the login');
    await laptop.dx('log');
    session.turn('Goodbye');
    const input = JSON.stringify({ session_id: session.id });
    await laptop.start('sh', ['-c', settings.hooks.SessionEnd[0].hooks[0].command], { input }).done;

    expect(await laptop.json('log')).toMatchObject([
      { id: session.id, messages: 4, commits: [{ subject: 'Mend the login', attribution: 'exact' }] },
    ]);
    await laptop.dx('disable');
    for (const path of ['.git/dx', '.git/hooks/post-commit', '.claude'])
      expect(laptop.has(path), path).toBe(false);
  });

  test('every JSON field that it prints is still printed, with its type', async () => {
    const commands =
      `status|log|snap --name login|show login|export login|why login.txt:1|search login|import|doctor|init|trust
      |stats|stats --by repo|stats --by model|stats --by session|stats --by tool|stats --by file|ui --no-open
      |resume|resume login|rename login other|sync setup TARGET|sync status|sync push|sync pull|sync|sync compact
      |drop other|undrop other|redact secret|sync status|disable|enable`.split(/\s*\|/);
    async function fieldsPrintedBy(script) {
      const { laptop } = await twoClones();
      laptop.machine.script = script;
      await laptop.dx('enable');
      laptop.session().turn(`The key is ghp_${'a1B2c3'.repeat(6)}`);
      await laptop.dx('snap', '--name', 'secret');
      await work(laptop, 'login');
      const target = await bareRepo(laptop.machine);
      const printed = [];
      for (const command of commands) {
        const words = command.split(' ').map((word) => (word === 'TARGET' ? target : word));
        const { code, stdout } = await laptop.tryDx(...words, '--json');
        printed.push(`${command} exits ${code}`, ...fieldsOf(JSON.parse(stdout), `${command} `));
      }
      return new Set(printed);
    }

    const [before, now] = await Promise.all([released, DX].map(fieldsPrintedBy));

    expect(before.size).toBeGreaterThan(500);
    expect([...before].filter((field) => !now.has(field))).toEqual([]);
  });

  test.each(['plain', 'encrypted'])('it syncs both ways with this dx through a %s target', async (kind) => {
    const { laptop: old, desk: current } = await onRelease();
    const target = await bareRepo(old.machine);
    await current.dx('enable');
    await old.dx('sync', 'setup', target, ...(kind === 'plain' ? [] : ['--encrypt']));
    const keyFile = () =>
      current.machine.write('key', readFileSync(join(old.machine.dxHome, 'sync/key.txt')));
    await current.dx('sync', 'setup', target, ...(kind === 'plain' ? [] : ['--key-file', keyFile()]));
    const both = async (first, second) => {
      await first.dx('sync');
      await second.dx('sync');
    };

    for (const [from, to, name] of [
      [old, current, 'first'],
      [current, old, 'second'],
    ]) {
      const { session, sha } = await work(from, name);
      const spare = from.session().turn('Never mind');
      await from.dx('snap', spare.id, '--no-code');
      await both(from, to);

      const tree = to.machine.in(`tree-${name}`);
      await to.dx('resume', name, '--worktree', tree.path, '--print');
      expect(tree.session(session.id).text()).toBe(session.text());
      expect([await tree.git('rev-parse', 'HEAD'), tree.read('draft.txt')]).toEqual([
        sha,
        `draft of ${name}\n`,
      ]);

      const continued = tree.session(session.id).turn('And back again');
      tree.write('draft.txt', 'second draft\n');
      await tree.dx('snap', '--name', `${name}-again`);
      await to.dx('drop', spare.id);
      await both(to, from);

      expect(await rawOf(from, `${name}-again`)).toBe(continued.text());
      const back = from.machine.in(`back-${name}`);
      await from.dx('resume', `${name}-again`, '--worktree', back.path, '--print');
      expect(back.read('draft.txt')).toBe('second draft\n');
      expect((await from.json('log')).map(({ id }) => id)).not.toContain(spare.id);
    }

    await both(old, current);
    await old.dx('sync');
    expect(await current.json('log')).toMatchObject(await old.json('log'));
  });
});
