// The shell steps of the release workflow and of the manual's recipes, as they are written there.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { parse } from 'jsonc-parser';
import { expect, onTestFinished, test } from 'vitest';
import which from 'which';
import { startClaudeModel } from '../support/claude-model.js';
import { installClaude } from '../support/claude.js';
import { settled } from '../support/hooks.js';
import { freshSource } from '../support/installed.js';
import { bareRepo, Machine, scratch } from '../support/machine.js';
import { needs, ROOT } from '../support/tools.js';

const read = (name) => readFileSync(join(ROOT, name), 'utf8');

/** Enough of GitHub's API for one release. */
async function startReleases(machine) {
  const github = { isReleased: false, uploads: [] };
  const release = () => ({
    id: 1,
    url: 'https://api.github.com/repos/you/dx/releases/1',
    upload_url: 'https://uploads.github.com/assets{?name,label}',
    assets: [],
    created_at: new Date(),
    published_at: new Date(),
  });
  const api = createServer(async (request, response) => {
    const body = await buffer(request);
    const answer = (value, status = 200) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value));
    if (request.url === '/graphql')
      return answer({
        data: { repository: body.includes('release(') ? { release: null } : { ref: { id: 'tag' } } },
      });
    if (request.url.startsWith('/assets')) github.uploads.push([request.url, body]);
    if (request.method === 'POST') github.isReleased = true;
    return github.isReleased ? answer(release()) : answer({}, 404);
  });
  const socket = join(scratch(), 'api');
  await once(api.listen(socket), 'listening');
  onTestFinished(() => void api.close().closeAllConnections());
  machine.write('.config/gh/config.yml', `version: "1"\nhttp_unix_socket: ${socket}\n`);
  return github;
}

async function runRelease(folder, tag, from = 0) {
  const job = read('.github/workflows/ci.yml').split('\n  release:\n')[1];
  const runner = folder.with({
    GITHUB_REF_NAME: tag,
    GH_TOKEN: 'dummy',
    GH_REPO: 'you/dx',
    GH_NO_UPDATE_NOTIFIER: '1',
  });
  for (const [, step] of [...job.matchAll(/ run: (?:\|\n)?(.*(?:\n {10}.*)*)/g)].slice(from))
    await runner.run('bash', '-ec', step);
}

test('a tag attaches the tarball, with which the recipes for a dev container and for CI work', async (context) => {
  const source = await freshSource();
  source.machine.install('gh', needs(context, 'gh'));
  const github = await startReleases(source.machine);
  await expect(runRelease(source, 'v0.0.0')).rejects.toThrow('exited 1');
  const tag = `v${JSON.parse(read('package.json')).version}`;
  await runRelease(source, tag);
  // The release exists if the job is run again.
  await runRelease(source, tag, -1);
  expect(github.uploads.map(([url]) => /name=([\w.]+)/.exec(url)[1])).toEqual(['dx.tgz', 'dx.tgz']);

  const [model, target] = [await startClaudeModel(), await bareRepo(Machine.shared('server'))];
  async function fresh(name, tarball) {
    const machine = installClaude(new Machine(name), model);
    const prefix = machine.in('npm').path;
    const path = [join(prefix, 'bin'), machine.variables.PATH, dirname(which.sync('npm'))];
    Object.assign(machine.variables, {
      PATH: path.join(delimiter),
      DX_SYNC: target,
      npm_config_prefix: prefix,
      npm_config_offline: 'true',
    });
    const repo = await machine.repo();
    repo.write(tarball, github.uploads[0][1]);
    return repo;
  }
  const manual = read('docs/install.md').split('## Dev containers and CI')[1];
  const job = await fresh('runner', 'dx.tgz');
  await job.run('bash', '-ec', /```sh\n([^]*?)```/.exec(manual)[1]);
  await settled(job);

  const container = await fresh('container', '.devcontainer/dx.tgz');
  await container.run('sh', '-c', parse(/```jsonc\n([^]*?)```/.exec(manual)[1]).postCreateCommand);
  expect(JSON.parse((await container.run('dx', 'log', '-a', '--json')).stdout)).toMatchObject([
    { title: 'Fix the failing test', machine: 'runner' },
  ]);
  await settled(container);
});
