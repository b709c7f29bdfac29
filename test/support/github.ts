import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { scratch } from './machine.js';
import { needs, onWindows } from './tools.js';

/**
 * A mock of GitHub's API for the real gh, with one user, `you`, who may have `repo`, their `dx-sessions`.
 * Git reaches that repo at `remote`. gh sends every request to the mock's socket, whatever the host.
 */
export async function startGithub(context, remote, server = 'github.com') {
  if (onWindows) context.skip('the mock API listens on a Unix socket');
  const gh = needs(context, 'gh');
  const socket = join(scratch(), 'api');
  const url = `https://${server}/you/dx-sessions`;
  const sshUrl = `git@${server}:you/dx-sessions.git`;
  const github = { url: `${url}.git`, sshUrl, repo: undefined, isDown: false, requests: [] };

  function graphql({ query, variables }) {
    if (query.includes('createRepository')) {
      github.repo = { isPrivate: variables.input.visibility === 'PRIVATE' };
      const repository = { id: 'R_1', name: variables.input.name, owner: { login: 'you' }, url };
      return { data: { createRepository: { repository } } };
    }
    if (query.includes('viewer')) return { data: { viewer: { login: 'you' } } };
    return github.repo && `${variables.owner}/${variables.name}` === 'you/dx-sessions'
      ? { data: { repository: { ...github.repo, url, sshUrl } } }
      : { data: { repository: null }, errors: [{ type: 'NOT_FOUND', message: 'No such repository' }] };
  }

  const api = createServer(async (request, response) => {
    const body = await text(request);
    github.requests.push(request.headers.host + request.url);
    response.setHeader('content-type', 'application/json');
    if (github.isDown) return response.writeHead(503).end('{}');
    if (request.headers.authorization !== 'token dummy') return response.writeHead(401).end('{}');
    if (request.url.endsWith('/graphql')) return response.end(JSON.stringify(graphql(JSON.parse(body))));
    if (/\/user(s\/you)?$/.test(request.url))
      return response.end('{"login":"you","type":"User","node_id":"U_1"}');
    return response.writeHead(404).end('{}');
  });
  await once(api.listen(socket), 'listening');
  onTestFinished(() => void api.close().closeAllConnections());

  github.logIn = (machine, protocol = 'https') => {
    machine.install('gh', gh);
    machine.variables.GH_NO_UPDATE_NOTIFIER = '1';
    machine.write('.config/gh/config.yml', `version: "1"\nhttp_unix_socket: ${socket}\n`);
    machine.write(
      '.config/gh/hosts.yml',
      `${server}:\n  user: you\n  oauth_token: dummy\n  git_protocol: ${protocol}\n`,
    );
    machine.write(
      '.gitconfig',
      `[url "${remote.repo}"]\ninsteadOf = ${github.url}\ninsteadOf = ${sshUrl}\n[protocol]\nallow = never\n[protocol "file"]\nallow = always\n`,
    );
    machine.url = github.url;
  };
  return github;
}
