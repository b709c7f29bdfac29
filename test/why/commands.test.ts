import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { whyAnswer } from '../../src/mcp/answers.js';
import { filesBelow } from '../../src/system/files.js';
import { accessibilityFindings, soon, useBrowser } from '../support/browser.js';
import { saveAll } from '../support/history.js';
import { KEYS, privateKey } from '../support/secrets.js';
import { Project, text } from './project.js';

const visit = useBrowser();
const HOSTILE = 'add logout </script><img src=x onerror=alert(1)> \x1b[2J @team fixes #12';

/** Two sessions and a person write a file on a branch, and the person commits it. */
async function branch() {
  const project = await Project.start();
  const { repo } = project;
  await project.git('switch', '-qc', 'feature');
  const first = project.ask('how do we log in?').reply('With a session. Shall I write it?');
  project.write(project.ask('yes', first), 'auth.js', text('login(user);', 'greet(user);')).reply('Written');
  await project.commit('Login');
  project.ask('something later', first).reply('Later');
  const second = project.ask(`${HOSTILE} ${KEYS['GitHub token']}`);
  project.edit(second, 'auth.js', 'greet(user);', 'greet(user);\nlogout(user);');
  await project.commit('Logout');
  repo.write('auth.js', `${repo.read('auth.js')}byHand();\n`);
  await saveAll(repo);
  return { repo, first, second, shas: (await repo.git('rev-list', 'main..')).split('\n').toReversed() };
}

test('blame gives each line its turn, and says what is wrong with a bad request', async () => {
  const { repo, first, second, shas } = await branch();

  expect(await repo.json('blame', 'auth.js')).toMatchObject([
    { line: 1, commit: shas[0], id: first.id, prompt: 'yes', at: expect.any(String), match: 'content' },
    { line: 2, id: first.id, proposal: 'With a session. Shall I write it?' },
    { line: 3, commit: shas[1], id: second.id },
    { line: 4, commit: null, id: null, prompt: null, at: null, match: null },
  ]);
  const { stdout } = await repo.in('sub').dx('blame', '../auth.js', '-L', '2,+2');
  expect(stdout).toMatch(
    /^\w{7} 2026-03-01 \w{8} yes ← With a session.* 2\) greet\(user\);\n.* 3\) logout\(user\);\n\nAgents wrote 2 of 2 lines \(100%\), in 2 sessions/,
  );
  expect(stdout).not.toContain('\x1b');
  expect(await repo.tryDx('blame', 'auth.js', '-L', 'x')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('such as 40,50'),
  });
  expect(await repo.tryDx('blame', 'gone.js')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no file gone.js'),
  });
});

test('why shows the edit, and a range as Markdown is masked and inert', async () => {
  const { repo, first } = await branch();

  expect((await repo.dx('why', 'auth.js:1')).stdout).toMatch(
    /Its edits match 1 line[^]*Shall I write it\?\n +You +yes[^]*\+ login\(user\);[^]*Committed by laptop/,
  );
  const { stdout } = await repo.dx('why', 'main..HEAD', '--format', 'md');
  expect(stdout).toMatch(
    /2 agent sessions behind 2 of 2 commits[^]*“yes” \(2 lines in auth.js\)\n +- In answer to: “With a session/,
  );
  expect(stdout).toContain(first.id.slice(0, 8));
  expect(stdout).toContain('masked GitHub token');
  expect(stdout).not.toMatch(/ghp_|(?<!\\)<|@team|#12|\x1b/);
  expect(await repo.tryDx('why', 'nowhere..HEAD')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('"nowhere" is not a commit'),
  });
});

test('a matched commit is a ref, a place to resume and a part of the timeline, and never becomes a link', async () => {
  const { repo, first, shas } = await branch();
  const stored = () => repo.context().store.session(first.id);
  const { names } = stored();

  const { session, entries } = await repo.json('show', 'HEAD~1');
  expect(session.id).toBe(first.id);
  expect(entries.slice(-4)).toMatchObject([
    { text: 'Written' },
    { sha: shas[0], attribution: 'content' },
    { kind: 'prompt' },
    { text: 'Later' },
  ]);
  expect(stored().names).toEqual(names);
  const fork = repo.session((await repo.json('resume', '--at', 'HEAD~1', '--no-code')).id).text();
  expect(fork).toContain('Written');
  expect(fork).not.toContain('something later');
  expect(stored().state.links).toEqual([]);
  expect(await repo.json('why', 'auth.js:1')).toMatchObject([{ id: first.id }]);
});

test('on the page, a click on a line shows its turn and leads to the session; a drop removes the page', async (context) => {
  const { repo, second } = await branch();
  const path = (await repo.dx('blame', 'auth.js', '--open')).stdout.trim();
  const page = await visit(context, path);
  const panel = page.locator('aside');

  await page.getByText('login(user)').click();
  expect(await panel.innerText()).toMatch(
    /Line 1[^]*Shall I write it\?[^]*yes[^]*greet\(user\)[^]*Written[^]*Login/,
  );
  expect(await accessibilityFindings(page)).toEqual([]);
  await page.keyboard.press(']');
  expect(await panel.innerText()).toContain('</script><img src=x');
  await page.keyboard.press('j');
  expect(await panel.innerText()).toMatch(/Line 4[^]*No saved edit[^]*Not committed yet/);
  await page.getByText('greet(user)').click();
  await panel.getByRole('link').click();
  await soon(() => page.locator('.message.commit').allInnerTexts()).toEqual([
    expect.stringMatching(/Login\s+content/),
  ]);

  await repo.dx('drop', second.id);
  expect(statSync(path, { throwIfNoEntry: false })).toBeUndefined();
  const cache = join(repo.machine.dxHome, 'cache');
  expect(filesBelow(cache).filter((name) => readFileSync(join(cache, name)).includes('add logout'))).toEqual(
    [],
  );
});

test("MCP's why shows the edit, but no key in it and no session that it may not see", async () => {
  const project = await Project.start();
  const key = privateKey();
  const session = project.write(project.ask('make a key'), 'server.conf', `listen 443\n${key}`);
  await saveAll(project.repo);
  const ask = (wanted) => whyAnswer({ ctx: project.repo.context(), wanted }, { target: 'server.conf' });

  const answer = await ask(() => true);
  expect(answer).toMatch(/Not committed yet[^]*make a key[^]*listen 443[^]*\[masked private key/);
  expect(answer).not.toContain(key.split('\n')[1]);
  expect(await ask(({ id }) => id !== session.id)).not.toContain('make a key');
});
