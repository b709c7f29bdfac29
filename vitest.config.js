import { defineConfig } from 'vitest/config';

/** These start a slow client, git or a dx to kill hundreds of times. */
const LONG = [
  'agents/{contract,codex,codex-rewind,handover,opencode,storage}',
  'auto/{clients,week}',
  'code/model',
  'release/release',
  'why/agents',
  'faults/interrupted',
  'sync/{convergence,hosts,kill,targets}',
].map((name) => `test/${name}.test.ts`);

const shared = {
  // A worker keeps its modules and its berths from one file to the next.
  isolate: false,
  setupFiles: ['test/support/seed.ts'],
  // Most tests wait on child processes, so there is use in more workers than cores.
  maxWorkers: 3,
  // Real clients and terminals have timings of their own, which a crowded runner can upset.
  retry: process.env.CI ? 1 : 0,
  testTimeout: 120_000,
  hookTimeout: 120_000,
};

export default defineConfig({
  test: {
    globalSetup: ['test/support/temp-folder.ts'],
    projects: [
      {
        test: {
          ...shared,
          name: 'main',
          include: ['test/**/*.test.ts'],
          exclude: ['**/node_modules/**', ...LONG],
        },
      },
      { test: { ...shared, name: 'long', include: LONG } },
    ],
  },
});
