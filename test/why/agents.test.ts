import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine } from '../support/machine.js';
import { installCodex, installCopilot, installGemini, installOpenCode } from '../support/other-clients.js';
import { startOtherModels } from '../support/other-models.js';

const tool = (name, input) => `TOOL: ${name} ${JSON.stringify(input)}`;
const patch = (body) =>
  tool('exec_command', { cmd: `apply_patch <<'EOF'\n*** Begin Patch\n${body}\n*** End Patch\nEOF` });
const MADE = 'export const made = true;\n';

/** Each makes one file with its own tools, and changes a word in another. */
const CLIENTS = {
  codex: [
    installCodex,
    ['exec', '-s', 'danger-full-access'],
    () => [
      patch(`*** Add File: made.js\n+${MADE.trim()}`),
      patch('*** Update File: old.js\n@@\n-const limit = 10;\n+const limit = 25;'),
    ],
  ],
  copilot: [
    installCopilot,
    ['--allow-all', '-p'],
    (made, old) => [
      tool('create', { path: made, file_text: MADE }),
      tool('edit', { path: old, old_str: '10', new_str: '25' }),
    ],
  ],
  gemini: [
    installGemini,
    ['--yolo', '-p'],
    (made, old) => [
      tool('write_file', { file_path: made, content: MADE }),
      tool('replace', { file_path: old, instruction: 'Raise it', old_string: '10', new_string: '25' }),
    ],
  ],
  opencode: [
    installOpenCode,
    ['run'],
    (made, old) => [
      tool('write', { filePath: made, content: MADE }),
      tool('edit', { filePath: old, oldString: '10', newString: '25' }),
    ],
  ],
};

test.each(Object.keys(CLIENTS))("the lines that %s's real client writes lead to its prompt", async (name) => {
  const [install, args, calls] = CLIENTS[name];
  const machine = new Machine();
  install(machine, await startOtherModels());
  const repo = await machine.repo();
  await repo.commit('By hand', { 'old.js': 'const limit = 10;\nstart(limit);\n' });
  const prompt = [
    'Raise the limit',
    ...calls(join(repo.path, 'made.js'), join(repo.path, 'old.js')),
    '',
  ].join('\n');
  // OpenCode would escape the quotes of a prompt among its arguments.
  const run =
    name === 'opencode' ? repo.start(name, args, { input: prompt }) : repo.start(name, [...args, prompt]);
  expect(await run.done).toMatchObject({ code: 0 });
  await repo.git('add', '-A');
  await repo.git('commit', '-qm', 'Both');
  await repo.dx('import', '--agent', name);

  expect(await repo.json('why', 'HEAD')).toMatchObject([
    { agent: name, lines: 3, prompts: [expect.stringContaining('Raise the limit')] },
  ]);
});
