// How the contract drives each client.
//   permissive  the arguments that give a first turn wide permissions
//   again       those of a later turn, after `dx resume <id> --`, with only what the machine grants
//   model       those that name the model, where that spares dx a slow look at the client's providers
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startClaudeModel } from '../support/claude-model.js';
import { installClaude } from '../support/claude.js';
import { scratch } from '../support/machine.js';
import * as clients from '../support/other-clients.js';
import { COST, startOtherModels } from '../support/other-models.js';

const tokens = {
  input: COST.input - COST.cached,
  output: COST.output,
  cacheRead: COST.cached,
  cacheCreation: 0,
};

export const DRIVERS = {
  claude: {
    startModel: startClaudeModel,
    install: installClaude,
    permissive: ['--permission-mode', 'acceptEdits', '--allowedTools', 'Bash'],
    again: (prompt) => ['-p', prompt],
    attribution: 'exact',
    tokens: { input: 90, output: 12, cacheRead: 40, cacheCreation: 7 },
  },
  codex: {
    startModel: startOtherModels,
    install: clients.installCodex,
    permissive: ['-s', 'danger-full-access'],
    again: (prompt) => ['exec', prompt],
    attribution: 'exact',
    tokens,
  },
  gemini: {
    startModel: startOtherModels,
    install: clients.installGemini,
    permissive: ['--yolo'],
    again: (prompt) => ['-p', prompt, '--allowed-tools', 'run_shell_command(pwd)'],
    attribution: 'transcript',
    isSlow: true,
    tokens,
  },
  opencode: {
    startModel: startOtherModels,
    install(machine, model) {
      const bash = machine.name === 'desk' ? { '*': 'deny', pwd: 'allow' } : 'allow';
      clients.installOpenCode(machine, model, { settings: { permission: { bash } } });
    },
    permissive: [],
    // It puts quotes around a prompt, so the last line must not be a command.
    again: (prompt) => ['run', `${prompt}\n`],
    model: ['--model', 'scripted/scripted-model'],
    /** No option of the client gives a session rules of its own. */
    widen(repo) {
      const rules = JSON.stringify([{ permission: '*', pattern: '*', action: 'allow' }]);
      return repo.run(
        'opencode',
        'db',
        `update session set permission = '${rules}', time_updated = time_updated + 1`,
      );
    },
    /** Each of the plugin's saves starts the client several times. test/auto/clients.test.ts runs those. */
    unhook: ({ machine }) => rmSync(join(machine.home, '.config/opencode/plugins/dx.js')),
    attribution: 'recent',
    isSlow: true,
    tokens,
  },
  copilot: {
    startModel: startOtherModels,
    install: clients.installCopilot,
    permissive: ['--allow-all'],
    again: (prompt) => ['-p', prompt],
    attribution: 'exact',
    tokens,
  },
  pi: {
    startModel: startOtherModels,
    install: clients.installPi,
    permissive: [],
    again: (prompt) => ['-p', prompt],
    attribution: 'exact',
    tokens,
    picksOwnId: true,
    /** It runs every command, on any machine. */
    lacksPermissions: true,
  },
  /** It lives in an editor. Its files are read in editors.test.ts. */
  cline: { lacksClient: true },
  cursor: {
    startModel() {
      const file = join(scratch(), 'heard');
      return { file, heard: () => readFileSync(file, 'utf8') };
    },
    install: (machine, { file }) => clients.installCursorStandIn(machine, file),
    permissive: ['--force'],
    again: (prompt) => ['-p', prompt],
    attribution: 'exact',
    tokens: undefined,
    picksOwnId: true,
    /** So a commit is placed at the end of what there is when dx looks. */
    lacksTimes: true,
  },
};
