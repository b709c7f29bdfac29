// Each of these gives a machine a real client that talks to a scripted model and to nothing else.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { CLIENTS, onWindows, ROOT } from './tools.js';

const exe = (name) => (onWindows ? `${name}.exe` : name);
const SYSTEM = `${process.platform}-${process.arch}`;

/** Clients unpack and compile themselves on their first start. */
const SHARED_CACHE = join(ROOT, 'node_modules/.cache/dx-test-clients');

export function installCodex(machine, model, { provider = 'scripted', settings = '' } = {}) {
  const vendor = join(CLIENTS, `@openai/codex-${SYSTEM}/vendor`);
  machine.install(exe('codex'), join(vendor, readdirSync(vendor)[0], 'bin', exe('codex')));
  machine.variables.SCRIPTED_KEY = 'dummy';
  machine.write(
    '.codex/config.toml',
    `model = "scripted-model"
model_provider = "${provider}"
check_for_update_on_startup = false
${settings}
[model_providers.${provider}]
name = "Scripted"
base_url = "${model.url}/v1"
env_key = "SCRIPTED_KEY"
wire_api = "responses"
[analytics]
enabled = false
[feedback]
enabled = false
[features]
plugins = false
`,
  );
  return machine;
}

export function installGemini(machine, model) {
  machine.install('gemini', join(CLIENTS, '@google/gemini-cli/bundle/gemini.js'));
  Object.assign(machine.variables, {
    GEMINI_API_KEY: 'dummy',
    GOOGLE_GEMINI_BASE_URL: model.url,
    GEMINI_CLI_TRUST_WORKSPACE: 'true',
    GEMINI_CLI_NO_RELAUNCH: 'true',
  });
  const settings = {
    security: { auth: { selectedType: 'gemini-api-key' } },
    model: { name: 'gemini-2.5-pro' },
    telemetry: { enabled: false },
    privacy: { usageStatisticsEnabled: false },
    general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
  };
  machine.write('.gemini/settings.json', JSON.stringify(settings));
  return machine;
}

export function installOpenCode(machine, model, { provider = 'scripted', settings = {} } = {}) {
  const system = SYSTEM.replace('win32', 'windows');
  machine.install(exe('opencode'), join(CLIENTS, `opencode-${system}/bin`, exe('opencode')));
  for (const name of ['AUTOUPDATE', 'MODELS_FETCH', 'DEFAULT_PLUGINS', 'LSP_DOWNLOAD'])
    machine.variables[`OPENCODE_DISABLE_${name}`] = 'true';
  Object.assign(machine.variables, {
    npm_config_offline: 'true',
    // Less collecting and optimising in its runtime takes a sixth off each of its many short runs.
    BUN_JSC_useFTLJIT: '0',
    BUN_JSC_useConcurrentGC: '0',
    BUN_JSC_numberOfGCMarkers: '1',
    BUN_JSC_smallHeapSize: String(2 ** 28),
    BUN_JSC_largeHeapSize: String(2 ** 28),
  });
  const options = { baseURL: `${model.url}/v1`, apiKey: 'dummy' };
  const config = {
    provider: { [provider]: { npm: '@ai-sdk/openai-compatible', options, models: { 'scripted-model': {} } } },
    enabled_providers: [provider],
    model: `${provider}/scripted-model`,
    autoupdate: false,
    share: 'disabled',
    ...settings,
  };
  machine.write('.config/opencode/opencode.json', JSON.stringify(config));
  // With a plugin, it would wait a minute for npm to install the package of types that dx's does not use.
  machine.in('.config/opencode/node_modules');
  const lock = { packages: { '': { dependencies: { '@opencode-ai/plugin': '*' } } } };
  machine.write('.config/opencode/package-lock.json', JSON.stringify(lock));
  return machine;
}

export function installCopilot(machine, model) {
  machine.install(exe('copilot'), join(CLIENTS, `@github/copilot-${SYSTEM}`, exe('copilot')));
  Object.assign(machine.variables, {
    COPILOT_OFFLINE: 'true',
    COPILOT_PROVIDER_BASE_URL: `${model.url}/v1`,
    COPILOT_PROVIDER_API_KEY: 'dummy',
    COPILOT_MODEL: 'scripted-model',
    COPILOT_AUTO_UPDATE: 'false',
    XDG_CACHE_HOME: SHARED_CACHE,
  });
  return machine;
}

export function installPi(machine, model) {
  machine.install('pi', join(CLIENTS, '@mariozechner/pi-coding-agent/dist/cli.js'));
  machine.variables.PI_OFFLINE = '1';
  const scripted = {
    baseUrl: `${model.url}/v1`,
    api: 'openai-completions',
    apiKey: 'dummy',
    models: [{ id: 'scripted-model' }],
  };
  machine.write('.pi/agent/models.json', JSON.stringify({ providers: { scripted } }));
  machine.write(
    '.pi/agent/settings.json',
    JSON.stringify({ defaultProvider: 'scripted', defaultModel: 'scripted-model' }),
  );
  return machine;
}

/** Cursor cannot run in a test, so this one is a stand-in. It writes what a model would hear to `heard`. */
export function installCursorStandIn(machine, heard) {
  const script = JSON.stringify(join(ROOT, 'test/support/cursor-stand-in.cjs'));
  machine.installScript('cursor-agent', `require(${script});`);
  machine.variables.CURSOR_HEARD = heard;
  return machine;
}
