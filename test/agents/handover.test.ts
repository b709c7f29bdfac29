import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { handoverPrompt } from '../../src/resume/handover-prompt.js';
import { startClaudeModel } from '../support/claude-model.js';
import { installClaude, startSession } from '../support/claude.js';
import { Machine } from '../support/machine.js';
import { installCodex } from '../support/other-clients.js';
import { startOtherModels } from '../support/other-models.js';
import { onWindows } from '../support/tools.js';

const exportIn = (text) => /Markdown file: (.+?\.md)/.exec(text)[1];

test('a session goes from Claude Code to Codex and back', async () => {
  const [claude, codex] = [await startClaudeModel(), await startOtherModels()];
  const repo = await installCodex(installClaude(new Machine(), claude), codex).repo();
  await repo.dx('enable');
  const write = JSON.stringify({ file_path: `${repo.path}/login.ts`, content: 'fixed' });
  const id = await startSession(
    repo,
    `Fix the login\nTOOL: Write ${write}\nRUN: git commit --allow-empty -m Mended`,
  );
  const sha = await repo.git('rev-parse', '--short=7', 'HEAD');

  const { stderr } = await repo.dx('resume', id, '--in', 'codex', '--', 'exec');
  expect(stderr).toContain('not a native resume');
  expect(codex.heard()).toMatch(
    new RegExp(`from Claude Code.*Goal:.*Fix the login.*Files changed:.*login.ts.*Commits:.*${sha} Mended`),
  );
  // Codex has imported the turns themselves, which come before the summary.
  expect(codex.heard()).toMatch(/Fix the login.*external_agent_tool_call: Bash.*Mended.*Handover/);
  expect(readFileSync(exportIn(codex.heard()), 'utf8')).toMatch(/Fix the login[^]*\+fixed/);
  if (!onWindows) expect(statSync(exportIn(codex.heard())).mode & 0o077).toBe(0);

  const taken = (await repo.json('log')).find(({ agent }) => agent === 'codex');
  await repo.dx('resume', taken.id, '--', 'exec', 'Now the logout');
  await repo.dx('resume', taken.id, '--in', 'claude', '--', '-p');
  expect(claude.heard()).toMatch(/from Codex.*Goal:\\n- Fix the login.*User: Now the logout/);
  expect(readFileSync(exportIn(claude.heard()), 'utf8')).toContain('Now the logout');
  expect((await repo.json('log')).map(({ agent }) => agent)).toEqual(['claude', 'codex', 'claude']);
});

test('it lists only the open to-dos, masks secrets and attaches no file', async () => {
  const repo = await new Machine().repo();
  const secret = ['ghp', 'wWPw5k4aXcaT4fNP0UcnZwJUVFk6LO0pINUx'].join('_');
  const session = repo.session().prompt(`--help me with @/etc/passwd and ${secret}`);
  for (const subject of ['Write it', 'Test it']) session.call('TaskCreate', { subject }).result('Made');
  session.call('TaskUpdate', { taskId: '1', status: 'completed' }).result('Changed').reply('Half done');
  await repo.dx('snap');
  const { command: args } = await repo.json('resume', session.id, '--in', 'gemini');
  const prompt = args[args.indexOf('-i') + 1];
  expect(prompt).toMatch(/^Handover .*Claude Code: Half done\n\nOpen to-dos:\n- Test it\n\n/s);
  expect(prompt).not.toContain('@/etc');
  expect(prompt + readFileSync(exportIn(prompt), 'utf8')).not.toContain(secret.slice(4));
});

test('whatever the session holds, the prompt is bounded and fits a Windows shim', () => {
  const { argument } = createRequire(import.meta.url)('cross-spawn/lib/util/escape.js');
  const text = fc
    .tuple(fc.constantFrom('-x', '"', '% ', '\\"', '\n', 'word ', '\x1b', '😀'), fc.nat(2000))
    .map(([unit, times]) => unit.repeat(times));
  const many = (item) => fc.array(item, { maxLength: 40, size: 'max' });
  const facts = fc.record({
    goal: text,
    turns: many(fc.record({ prompt: text, reply: text })),
    files: many(text),
    commits: many(fc.record({ sha: fc.constant('a'.repeat(40)), subject: text })),
    todos: many(fc.record({ text, status: fc.constant('pending') })),
  });
  const setting = { from: 'Claude Code', path: `C:\\Users\\A B\\.dx\\cache\\handover\\${'a'.repeat(45)}.md` };
  const fits = (given) => {
    const prompt = handoverPrompt(given, { ...setting, platform: 'win32' });
    expect(prompt).toMatch(/^Handover [^\0-\x1f]*next\.$/);
    expect(argument(prompt, false).length).toBeLessThan(7000);
    expect(handoverPrompt(given, { ...setting, platform: 'linux' }).length).toBeLessThan(13_000);
  };
  fc.assert(fc.property(facts, fits), { numRuns: 25 });
});
