import { randomUUID } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../support/machine.js';
import { jsonLines, repoWith } from '../support/other-files.js';
import { NODE_24 } from './packages.js';

const COMPRESS = `const [path, text] = process.argv.slice(1);
require('node:fs').writeFileSync(path, require('node:zlib').zstdCompressSync(text));`;

test('Node 24 saves a compressed Codex rollout, and names a damaged one', async () => {
  const { machine, repo, id } = await repoWith('codex');
  const bin = scratch();
  symlinkSync(NODE_24, join(bin, 'node'));
  const folder = repo.with({ PATH: bin + delimiter + repo.env.PATH });
  const dx = (...args) => folder.start(NODE_24, [machine.script, ...args]).done;
  const rollout = (each) => `.codex/sessions/rollout-2026-02-01T10-00-00-${each}.jsonl.zst`;
  const text = jsonLines([
    { type: 'session_meta', payload: { id, cwd: repo.path } },
    { type: 'response_item', payload: { type: 'message', role: 'user', content: [{ text: 'Packed' }] } },
  ]);
  const damaged = rollout(randomUUID());
  machine.write(damaged, 'not zstd');
  await folder.run(NODE_24, '-e', COMPRESS, join(machine.path, rollout(id)), text);

  expect(await dx('import')).toMatchObject({ code: 3, stderr: expect.stringContaining(damaged) });
  expect((await dx('export', id, '--format', 'raw')).stdout).toBe(text);
  expect((await dx('resume', id, '--print')).code).toBe(0);
});
