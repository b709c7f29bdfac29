import {
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Machine } from '../support/machine.js';
import { cannotStartDx, commitsInLog, spoolOf } from '../support/spool.js';
import { CLIENTS, needs, onWindows } from '../support/tools.js';

/** Every file that enable may touch: its mode and bytes, or where it points. */
function fingerprint(repo) {
  const paths = readdirSync(repo.path, { recursive: true }).filter(
    (path) => !/^\.git.(objects|logs|refs|index|COMMIT_EDITMSG|ORIG_HEAD)|\.txt$/.test(path),
  );
  return Object.fromEntries(
    paths.map((path) => {
      const full = join(repo.path, path);
      const stats = lstatSync(full);
      return [
        path,
        stats.isSymbolicLink()
          ? readlinkSync(full)
          : stats.isFile()
            ? [stats.mode, readFileSync(full, 'latin1')]
            : 'folder',
      ];
    }),
  );
}

test('enable is idempotent and unseen by git status, and disable leaves every file as it was', async () => {
  const repo = await new Machine().repo();
  const before = fingerprint(repo);

  await repo.dx('enable');
  const enabled = fingerprint(repo);
  await repo.dx('enable');

  expect(fingerprint(repo)).toEqual(enabled);
  expect(await repo.git('status', '--porcelain')).toBe('');
  expect(await repo.json('status')).toMatchObject({ enabled: true, displaced: [] });
  await repo.dx('disable');
  expect(fingerprint(repo)).toEqual(before);
  expect(await repo.json('disable')).toEqual({ enabled: false, wasEnabled: false });
});

describe("Claude Code's local settings", () => {
  const path = '.claude/settings.local.json';
  const own =
    '{\r\n\t"permissions": {"allow": ["Bash(é)"]},\r\n\t"hooks": {"SessionEnd": [{"hooks": [{"type": "command", "command": "mine"}]}]}}';

  test('keep what they held, and get their bytes back', async () => {
    const repo = await new Machine().repo();
    repo.write(path, own);
    await repo.dx('enable');
    expect(JSON.parse(repo.read(path))).toMatchObject({
      permissions: { allow: ['Bash(é)'] },
      hooks: { SessionEnd: [JSON.parse(own).hooks.SessionEnd[0], {}] },
    });
    await repo.dx('disable');
    expect(repo.read(path)).toBe(own);
  });

  test('keep what the user added after enable', async () => {
    const repo = await new Machine().repo();
    await repo.dx('enable');
    repo.write(path, JSON.stringify({ ...JSON.parse(repo.read(path)), model: 'opus' }));
    await repo.dx('disable');
    expect(JSON.parse(repo.read(path))).toEqual({ model: 'opus' });
  });

  test('are left alone when they do not parse', async () => {
    const repo = await new Machine().repo();
    repo.write(path, '{ broken');
    expect(await repo.tryDx('enable')).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('SessionEnd'),
    });
    expect(repo.read(path)).toBe('{ broken');
  });
});

const REPORT = 'echo "$(basename "$0") $* $(cat)" >> "$HOME/ran"';
const EXISTING = {
  'ends in exit 0': (repo, hook) => repo.write(`.git/hooks/${hook}`, `#!/bin/sh\n${REPORT}\nexit 0`, 0o755),
  'ends in exec, with a neighbour': (repo, hook) => {
    repo.write('.git/hooks/lib.sh', `${REPORT}\n`);
    repo.write(`.git/hooks/${hook}`, '#!/bin/sh\n. "$(dirname "$0")/lib.sh"\nexec true\n', 0o755);
  },
  'is in Python': (repo, hook) =>
    repo.write(
      `.git/hooks/${hook}`,
      `#!/usr/bin/env python3\nimport os, sys\nopen(os.environ["HOME"] + "/ran", "a").write(" ".join([os.path.basename(sys.argv[0]), " ".join(sys.argv[1:]), sys.stdin.read().strip()]) + "\\n")\n`,
      0o755,
    ),
  'is a relative symlink': (repo, hook) => {
    repo.write('tools/hook', `#!/bin/sh\n${REPORT}\n`, 0o755);
    symlinkSync('../../tools/hook', join(repo.path, '.git/hooks', hook));
  },
};

test.skipIf(onWindows).for(Object.keys(EXISTING))(
  'a hook that %s still runs with its name, arguments and stdin, and is restored',
  async (kind) => {
    const repo = await new Machine().repo();
    for (const hook of ['post-commit', 'post-rewrite']) EXISTING[kind](repo, hook);
    const before = fingerprint(repo);
    await repo.dx('enable');

    const first = await repo.commit('First');
    await repo.git('commit', '--amend', '-qm', 'Amended');

    const amended = await repo.git('rev-parse', 'HEAD');
    expect(repo.machine.read('ran')).toBe(
      `post-commit  \npost-commit  \npost-rewrite amend ${first} ${amended}\n`,
    );
    expect(await commitsInLog(repo)).toEqual([amended]);
    await repo.dx('disable');
    expect(fingerprint(repo)).toEqual(before);
  },
);

describe('with husky', () => {
  const husky = (repo) => repo.run('node', join(CLIENTS, 'husky/bin.js'));

  test('dx still runs after the hooks are regenerated', async () => {
    const repo = await new Machine().repo();
    await husky(repo);
    await repo.dx('enable');
    await husky(repo);

    const sha = await repo.commit('After install');

    expect(await commitsInLog(repo)).toEqual([sha]);
    expect(await repo.git('status', '--porcelain')).toBe('');
  });

  test('in a fresh clone dx is ready for the first npm install, and leaves nothing after a git clean', async () => {
    const repo = await new Machine().repo();
    await repo.commit('Add husky', {
      '.husky/pre-commit': 'true\n',
      'package.json': '{"scripts": {"prepare": "husky"}}',
    });
    expect(await repo.tryDx('enable')).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('npm install'),
    });
    await husky(repo);
    const sha = await repo.commit('After install');
    expect(await commitsInLog(repo)).toEqual([sha]);

    await repo.git('clean', '-fdx');
    await husky(repo);
    for (const command of ['enable', 'disable']) await repo.dx(command);
    expect(await repo.git('status', '--porcelain', '-uall')).toBe('');
  });

  test('a tracked hook changes only with consent, and gets no path of this machine', async () => {
    const repo = await new Machine().repo();
    await repo.commit('Add a hook', { '.husky/post-commit': 'echo theirs >> "$HOME/ran"\nexit 0\n' });
    await husky(repo);

    expect(await repo.tryDx('enable')).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/--yes.*\n.*dx\/post-commit/),
    });
    expect(await repo.git('status', '--porcelain')).toBe('');
    expect((await repo.json('status')).displaced).toEqual(['post-commit']);

    await repo.dx('enable', '--yes');
    const sha = await repo.commit('With consent');
    expect(repo.read('.husky/post-commit')).not.toContain(repo.machine.home);
    expect([await commitsInLog(repo), repo.machine.read('ran')]).toEqual([[sha], 'theirs\n']);
    await repo.dx('disable');
    expect(await repo.git('status', '--porcelain')).toBe('');
  });

  test('installed after dx, status reports the displaced hooks and enable mends them', async () => {
    const repo = await new Machine().repo();
    await repo.dx('enable');
    await husky(repo);
    expect((await repo.dx('status')).stdout).toContain('displaced: post-commit, post-rewrite');

    await repo.dx('enable');
    const sha = await repo.commit('Mended');
    expect(await commitsInLog(repo)).toEqual([sha]);
  });
});

test.skipIf(onWindows).for(['post-commit', 'pre-commit'])(
  'with lefthook and its own %s job, dx still runs after each install',
  async (hook) => {
    const repo = await new Machine().repo();
    repo.machine.install(
      'lefthook',
      join(CLIENTS, `lefthook-${process.platform}-${process.arch}/bin/lefthook`),
    );
    await repo.commit('Add lefthook', {
      'lefthook.yml': `${hook}:\n  commands:\n    own:\n      run: echo theirs >> "$HOME/ran"\n`,
    });
    await repo.run('lefthook', 'install');
    await repo.dx('enable');

    const first = await repo.commit('Before install');
    await repo.run('lefthook', 'install');
    await repo.dx('enable');
    await repo.run('lefthook', 'install', '--force');
    await repo.commit('After install');
    expect(repo.machine.read('ran')).toBe('theirs\ntheirs\n');
    await repo.git('commit', '--amend', '-qm', 'Amended');

    expect(await commitsInLog(repo)).toEqual([await repo.git('rev-parse', 'HEAD'), first]);
    expect(await repo.json('status')).toMatchObject({ displaced: [] });
    expect(await repo.git('status', '--porcelain')).toBe('');
    await repo.dx('disable');
    expect([repo.has('lefthook-local.yml'), repo.has('.git/hooks/post-commit.old')]).toEqual([false, false]);
  },
);

test('shared hooks are left alone, so they run wherever the repo moves, and the line that enable offers links commits', async () => {
  const machine = new Machine();
  const [repo, other] = [await machine.repo(), await machine.repo('other')];
  machine.write('hooks/pre-commit', '#!/bin/sh\n! git diff --cached | grep -q SECRET\n', 0o755);
  await machine.git('config', '--global', 'core.hooksPath', '~/hooks');
  const [shared, config] = [fingerprint(machine.in('hooks')), repo.read('.git/config')];

  const { stderr } = await repo.dx('enable');
  expect([fingerprint(machine.in('hooks')), repo.read('.git/config')]).toEqual([shared, config]);
  machine.write('hooks/post-commit', `#!/bin/sh\n${/^ +(sh .*)/m.exec(stderr)[1]}\n`, 0o755);
  const sha = await repo.commit('Here');
  await other.commit('There');
  expect(await commitsInLog(repo)).toEqual([sha]);

  renameSync(repo.path, join(machine.home, 'renamed'));
  await expect(machine.in('renamed').commit('SECRET')).rejects.toThrow('exited 1');
});

const PLACES = {
  'a subfolder': async (repo) => repo.in('deep', 'down'),
  'a linked worktree': async (repo) => {
    await repo.git('worktree', 'add', '-q', '../linked');
    return repo.machine.in('linked');
  },
  'a submodule': async (repo) => {
    await repo.git(
      '-c',
      'protocol.file.allow=always',
      'submodule',
      'add',
      '-q',
      (await repo.machine.repo('library')).path,
      'library',
    );
    return repo.in('library');
  },
  'a repo with no commit': async (repo) => {
    await repo.machine.git('init', '-q', "it's $(new)");
    return repo.machine.in("it's $(new)");
  },
  'a detached HEAD': async (repo) => {
    await repo.git('switch', '-q', '--detach');
    return repo;
  },
  'a SHA-256 repo': async (repo) => {
    await repo.machine.git('init', '-q', '--object-format=sha256', 'wide');
    return repo.machine.in('wide');
  },
};

test.for(Object.keys(PLACES))('enabled from %s, a commit is linked to its session', async (place) => {
  const folder = await PLACES[place](await new Machine().repo());
  await folder.dx('enable');
  const session = folder.session().turn('Work');

  const sha = await session.shell.commit('Work');

  const branch = (await folder.git('branch', '--show-current')) || null;
  expect(await folder.json('log', '-r')).toMatchObject([
    {
      id: session.id,
      type: 'commit',
      branch,
      commit: sha,
      commits: [{ sha, subject: 'Work', attribution: 'exact' }],
    },
  ]);
});

test('when dx cannot start, the commit succeeds silently and the next command records it', async () => {
  const repo = await new Machine().repo();
  await repo.dx('enable');
  cannotStartDx(repo);

  const result = await repo.run('git', 'commit', '--allow-empty', '-qm', 'From a GUI');

  expect([result.stdout, result.stderr, spoolOf(repo).length]).toEqual(['', '', 1]);
  expect(await commitsInLog(repo)).toEqual([await repo.git('rev-parse', 'HEAD')]);
  expect(spoolOf(repo)).toEqual([]);
});

test('the hook starts dx by itself, and a store that cannot be written does not trouble git', async () => {
  const repo = await new Machine().repo();
  await repo.dx('enable');
  const sha = await repo.commit('Unattended');
  const index = join(repo.machine.dxHome, 'data/sessions.tsv');
  await expect
    .poll(() => existsSync(index) && spoolOf(repo).length === 0 && readFileSync(index, 'utf8'), {
      timeout: 30_000,
    })
    .toContain(sha);

  renameSync(repo.machine.dxHome, `${repo.machine.dxHome}-away`);
  writeFileSync(repo.machine.dxHome, 'not a folder');
  expect(await repo.run('git', 'commit', '--allow-empty', '-qm', 'Still fine')).toMatchObject({
    stdout: '',
    stderr: '',
  });
});

test('rebase, merge, cherry-pick and am make no entries, and no note for each commit', async () => {
  const repo = await new Machine().repo();
  await repo.git('switch', '-qc', 'topic');
  for (const name of ['a', 'b', 'c']) await repo.commit(name);
  await repo.git('switch', '-q', 'main');
  await repo.commit('base');
  await repo.dx('enable');
  cannotStartDx(repo);

  await repo.git('switch', '-qc', 'picked');
  await repo.git('cherry-pick', 'topic~2');
  await repo.git('cherry-pick', 'topic~2..topic');
  await repo.git('switch', '-qc', 'mailed', 'main');
  await repo.git(
    'am',
    repo.machine.write('patches', `${await repo.git('format-patch', '--stdout', 'main..topic')}\n`),
  );
  await repo.git('switch', '-qc', 'merged', 'main');
  await repo.git('merge', '-q', '--no-edit', 'topic');
  expect(spoolOf(repo)).toEqual([]);
  await repo
    .with({ GIT_SEQUENCE_EDITOR: 'perl -pi -e "s/^pick/fixup/ if $. == 2"'.replace('$.', '\\$.') })
    .git('rebase', '-qi', 'main', 'topic');
  expect(spoolOf(repo)).toEqual([expect.stringMatching(/^rewrite-/)]);
  await repo.git('switch', '-qc', 'by-hand', 'main');
  await repo.git('merge', '-q', '--no-ff', '--no-commit', 'topic');
  await repo.git('commit', '-q', '--no-edit');

  expect(await repo.json('log')).toEqual([]);
});

test("a hook's GIT_DIR and GIT_INDEX_FILE never reach a child git", async () => {
  const machine = new Machine();
  const [repo, other] = [await machine.repo(), await machine.repo('other')];
  repo.session().turn('one');
  const inHook = repo.with({
    GIT_DIR: join(other.path, '.git'),
    GIT_INDEX_FILE: join(other.path, '.git/index'),
  });
  expect(await inHook.json('snap')).toMatchObject({
    repo: { name: 'project' },
    commit: await repo.git('rev-parse', 'HEAD'),
  });
  expect((await inHook.dx('snap')).stdout).not.toContain('changed file');
});

test.for(['enable', 'setup'])(
  'status reports the forwarders that an earlier dx put before shared hooks, and %s takes them out',
  async (command) => {
    const repo = await new Machine().repo();
    repo.machine.write('strict/pre-commit', '#!/bin/sh\nexit 1\n', 0o755);
    await repo.git('config', '--global', 'core.hooksPath', '~/strict');
    await repo.dx('enable');
    await repo.git('config', 'core.hooksPath', repo.in('.git/dx-hooks').path);
    expect((await repo.json('status')).displaced).toEqual(['your shared hooks']);
    await repo.dx(command, ...(command === 'setup' ? [repo.machine.in('box').path, '--yes'] : []));
    await expect(repo.commit('Refused')).rejects.toThrow('exited 1');
  },
);

test.for(['before', 'after'])(
  "Python's pre-commit, installed %s dx and once more, works beside it",
  async (when, context) => {
    const repo = await new Machine().repo();
    const install = () => repo.run(needs(context, 'pre-commit'), 'install');
    const job =
      "{ id: own, name: own, language: system, entry: sh -c 'echo ran >> ../ran', always_run: true, stages: [post-commit] }";
    await repo.commit('Add pre-commit', {
      '.pre-commit-config.yaml': `default_install_hook_types: [post-commit, post-rewrite]\nrepos: [{ repo: local, hooks: [${job}] }]\n`,
    });
    if (when === 'before') await install();
    await repo.dx('enable');
    await install();
    await repo.dx('enable');

    await repo.commit('First');
    const amend = await repo.run('git', 'commit', '--amend', '-qm', 'Amended');
    expect(await commitsInLog(repo)).toEqual([await repo.git('rev-parse', 'HEAD')]);
    expect((await repo.json('status')).displaced).toEqual([]);
    await repo.dx('disable');
    const after = await repo.run('git', 'commit', '--allow-empty', '-qm', 'After');
    expect(amend.stderr + after.stderr).not.toContain('bug');
    expect(repo.machine.read('ran')).toBe('ran\n'.repeat(3));
  },
);

test('enable says what keeps simple-git-hooks from deleting its hooks, and that works', async () => {
  const repo = await new Machine().repo();
  const manifest = (more) =>
    repo.write('package.json', `{"simple-git-hooks": {"pre-commit": "true"${more}}}`);
  manifest('');
  const { code, stderr } = await repo.tryDx('enable');
  expect(code).toBe(3);
  manifest(`, ${/"preserveUnused".*/.exec(stderr)[0]}`);
  await repo.run('node', join(CLIENTS, 'simple-git-hooks/cli.js'));
  const sha = await repo.commit('After install');
  expect(await commitsInLog(repo)).toEqual([sha]);
  await repo.dx('enable');
});

test.skipIf(onWindows)(
  'links in the repo never lead enable outside it, into a shared script, or into git status',
  async () => {
    const repo = await new Machine().repo();
    const elsewhere = repo.machine.in('elsewhere');
    symlinkSync(elsewhere.path, join(repo.path, '.claude'));
    repo.write('.githooks/run', '#!/bin/sh\n', 0o755);
    symlinkSync('run', join(repo.path, '.githooks/post-commit'));
    await repo.git('config', 'core.hooksPath', '.githooks');
    expect((await repo.tryDx('enable', '--yes')).code).toBe(3);
    expect([readdirSync(elsewhere.path), repo.read('.githooks/run')]).toEqual([[], '#!/bin/sh\n']);

    rmSync(join(repo.path, '.claude'));
    symlinkSync(repo.in('.agents').path, join(repo.path, '.claude'));
    await repo.tryDx('enable');
    expect([
      repo.has('.agents/settings.local.json'),
      await repo.git('status', '--porcelain', '.agents'),
    ]).toEqual([true, '']);
  },
);

test('enable points out an installed agent that is not enabled', async () => {
  const repo = await new Machine().repo();
  repo.machine.installScript('codex', '');
  expect((await repo.dx('enable')).stderr).toMatch(/Also installed: Codex\. .*agents=claude codex/);
  expect((await repo.with({ DX_AGENTS: 'claude codex' }).dx('enable')).stderr).not.toContain('Also');
});
