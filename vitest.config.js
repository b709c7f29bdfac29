import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['**/node_modules/**'],
    globalSetup: ['test/support/temp-folder.ts'],
    // A worker keeps its modules and its berths from one file to the next.
    isolate: false,
    setupFiles: ['test/support/seed.ts'],
    // Most tests wait on child processes, so there is use in more workers than cores.
    maxWorkers: 3,
    // Real clients and terminals have timings of their own, which a crowded runner can upset.
    retry: process.env.CI ? 1 : 0,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
