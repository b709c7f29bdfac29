// All that needs no git, on the Windows build of Node.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { projectName } from '../../src/agents/claude/folders.js';
import { eventually } from '../support/hooks.js';
import { Machine, removeFolder, scratch } from '../support/machine.js';
import { Windows } from './wine.js';

const root = scratch({ keep: true });
const windows = new Windows(root);
beforeAll(() => windows.boot());
afterAll(async () => {
  await windows.shutDown();
  removeFolder(root);
});

/** A session as Claude Code on Windows would keep it for a folder. */
function sessionIn(folder, id = undefined) {
  const session = folder.session(id);
  session.cwd = windows.spell(folder.path);
  session.path = join(windows.home.path, '.claude/projects', projectName(session.cwd), `${session.id}.jsonl`);
  return session;
}

const json = async (folder, ...args) => JSON.parse((await windows.dxIn(folder, ...args, '--json')).stdout);

test('a session goes from Windows to Linux through a folder, and its next turn comes back', async () => {
  const project = windows.in('work/Renée’s project');
  const drive = windows.in('Shared drive');
  const linux = new Machine().in('project');
  const session = sessionIn(project).turn('Fix the café login').side('tool-results/a.txt', 'a\r\nb\n');

  await windows.dxIn(project, 'import');
  expect(await json(project, 'log')).toMatchObject([{ id: session.id, cwd: 'C:\\work\\Renée’s project' }]);
  expect((await windows.dxIn(project, 'search', 'café')).stdout).toContain('login');
  await windows.dxIn(project, 'sync', 'push', windows.spell(drive.path), '--yes');

  await linux.dx('sync', 'pull', drive.path);
  await linux.dx('resume', session.id, '--print');
  expect(linux.session(session.id).text()).toBe(session.text());
  const continued = linux.session(session.id).turn('On Linux');
  await linux.dx('snap', session.id);
  await linux.dx('sync', 'push', drive.path);

  await windows.dxIn(project, 'sync', 'pull', windows.spell(drive.path));
  await windows.dxIn(project, 'resume', session.id, '--print');
  expect(session.text()).toBe(continued.text());
});

test('a session from Linux is restored below a long path, and its agent starts through a .cmd file', async () => {
  const project = windows.in('work', 'R&D (100%)', 'deep '.repeat(34).trim());
  const drive = windows.in('drive', 'long'.repeat(40));
  const linux = new Machine().in('project');
  const session = linux.session().turn('From Linux').side('tool-results/a.txt', 'kept');
  await linux.dx('snap', session.id);
  await linux.dx('sync', 'push', drive.path);
  windows.installScript(
    'claude',
    `require('fs').writeFileSync('C:/started.json', JSON.stringify([process.cwd(), ...process.argv.slice(2)]));
    process.exit(7);`,
  );
  const words = ['two words', 'a&b|c', 'say "this & that"', 'C:\\ends\\', '^!<x>'];

  await windows.dxIn(project, 'sync', 'pull', windows.spell(drive.path));
  const result = await windows.tryDxIn(project, 'resume', session.id, '--', ...words);

  expect(result).toMatchObject({ code: 7 });
  const restored = sessionIn(project, session.id);
  expect(windows.spell(restored.path).length).toBeGreaterThan(260);
  expect(restored.text()).toBe(session.text());
  expect(readdirSync(restored.sidePath('tool-results'))).toEqual(['a.txt']);
  const [cwd, ...args] = JSON.parse(windows.read('started.json'));
  expect([cwd, args]).toEqual([restored.cwd, ['--resume', session.id, ...words]]);
});

test('a file that another program has open is replaced once it lets go, and stays whole until then', async () => {
  const project = windows.in('work/open');
  const session = sessionIn(project).turn('one');
  const old = session.text();
  const whole = session.turn('two').text();
  await windows.dxIn(project, 'snap', session.id);
  session.remove();
  session.raw(old);
  const reader = windows.node(
    project,
    '-e',
    `fs.openSync(process.argv[1], 'r');
    fs.writeFileSync('held', '');
    const dxIsWriting = () => fs.readdirSync(path.dirname(process.argv[1])).some((name) => name.endsWith('.dx-tmp'));
    const timer = setInterval(() => {
      if (!fs.existsSync('let-go') || !dxIsWriting()) return;
      clearInterval(timer);
      setTimeout(() => {}, 200);
    }, 10);`,
    windows.spell(session.path),
  );
  await eventually(() => project.has('held')).toBe(true);

  const refused = await windows.tryDxIn(project, 'resume', session.id, '--print');
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('Another program has') });
  expect(session.text()).toBe(old);

  project.write('let-go', '');
  await windows.dxIn(project, 'resume', session.id, '--print');
  await reader;
  expect(session.text()).toBe(whole);
});
