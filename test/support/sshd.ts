import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { scratch } from './machine.js';
import { needs, onWindows } from './tools.js';

/**
 * A real sshd on a loopback port, one process a connection, with keys and a home of its own.
 * With the variables that it returns, ssh takes every host name to mean this server.
 */
export async function startSshd(context, server) {
  if (onWindows) context.skip('sshd is not set up for tests on Windows');
  const [sshd, keygen, folder] = [needs(context, 'sshd'), needs(context, 'ssh-keygen'), scratch()];
  const { env } = server;
  for (const name of ['git-upload-pack', 'git-receive-pack']) server.install(name, needs(context, name));
  for (const key of ['host', 'user'])
    execFileSync(keygen, ['-q', '-t', 'ed25519', '-N', '', '-f', join(folder, key)], { env });
  // Run by root, sshd wants the empty folder that its service would make.
  if (process.getuid() === 0 && process.platform === 'linux')
    mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  // As a login shell, bash would read this computer's /etc/profile.
  const shell = join(folder, 'shell');
  writeFileSync(shell, '#!/bin/sh\nexec bash --noprofile --rcfile "$HOME/.bashrc" "$2" "$3" "$4"\n', {
    mode: 0o755,
  });
  const variables = Object.entries({ ...env, SHELL: shell }).map(([name, value]) => `"${name}=${value}"`);
  writeFileSync(
    join(folder, 'sshd_config'),
    `HostKey ${folder}/host\nAuthorizedKeysFile ${folder}/user.pub\nStrictModes no\nUsePAM no\nPermitUserRC no
PasswordAuthentication no\nKbdInteractiveAuthentication no\nSetEnv ${variables.join(' ')}\n`,
  );
  const listener = createServer({ pauseOnConnect: true }, (socket) => {
    const args = ['-i', '-E', join(folder, 'log'), '-f', join(folder, 'sshd_config')];
    spawn(sshd, args, { env, stdio: [socket, socket, 'ignore'] }).on('exit', () => socket.destroy());
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void listener.close());
  writeFileSync(
    join(folder, 'ssh_config'),
    `HostName 127.0.0.1\nPort ${listener.address().port}\nIdentityFile ${folder}/user\nIdentitiesOnly yes\nIdentityAgent none
UserKnownHostsFile ${folder}/known\nStrictHostKeyChecking accept-new\nKexAlgorithms curve25519-sha256\nLogLevel ERROR\nBatchMode yes\n`,
  );
  const ssh = `ssh -F ${join(folder, 'ssh_config')}`;
  return {
    login: `${userInfo().username}@127.0.0.1`,
    variables: { GIT_SSH_COMMAND: ssh, GIT_SSH_VARIANT: 'ssh', RSYNC_RSH: ssh },
    /** Makes that machine's own `ssh` reach this server. */
    reachFrom: ({ bin }) =>
      writeFileSync(
        join(bin, 'ssh'),
        `#!/bin/sh\nexec ${needs(context, 'ssh')} -F ${folder}/ssh_config "$@"\n`,
        { mode: 0o755 },
      ),
    revoke: () => writeFileSync(join(folder, 'user.pub'), ''),
    stop: () => listener.close(),
  };
}
