import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import which from 'which';
import { twoClones } from '../support/carry.js';
import { bareRepo } from '../support/machine.js';
import { onWindows } from '../support/tools.js';

const EVENTS =
  'post-checkout post-index-change reference-transaction pre-auto-gc pre-push pre-receive update';
/** The commands of dx's that raise one. */
const RAISING = / (read-tree|update-index|update-ref|symbolic-ref|worktree add|fetch|fast-import|push|gc) /;

// A git before 2.54 ignores such hooks, so the arguments are checked too.
test.skipIf(onWindows)("no hook in git's config runs for saved code or for a sync", async () => {
  const { laptop, desk } = await twoClones();
  const target = pathToFileURL(await bareRepo(laptop.machine)).href;
  const session = laptop.session().turn('one');
  await laptop.commit('Unpushed');
  laptop.write('unfinished.txt', 'half\n');
  const hook = `[hook "my=lint"]\ncommand = "echo $PWD >> ~/ran; false"\n${EVENTS.replace(/(\S+) ?/g, 'event = $1\n')}`;
  for (const { machine } of [laptop, desk]) {
    machine.write('.gitconfig', machine.read('.gitconfig') + hook);
    machine.write(
      `../${machine.name}-bin/git`,
      `#!/bin/sh\necho " $* " >> ~/calls\nexec '${which.sync('git')}' "$@"\n`,
      0o755,
    );
  }

  await laptop.dx('snap');
  await laptop.dx('sync', 'compact', target);
  await desk.dx('sync', 'pull', target);
  await desk.dx('resume', session.id, '--worktree', '../tree', '--print');
  await desk.dx('resume', session.id, '--apply', '--print');

  expect([desk.read('unfinished.txt'), desk.read('../tree/unfinished.txt')]).toEqual(['half\n', 'half\n']);
  for (const { machine } of [laptop, desk]) {
    expect(machine.has('ran') && machine.read('ran')).toBe(false);
    const calls = machine.read('calls').split('\n');
    const raising = calls.filter((call) => RAISING.test(call));
    expect(raising.length).toBeGreaterThan(2);
    expect(raising.filter((call) => !call.includes(' --config-env=hook.my=lint.enabled='))).toEqual([]);
  }
  expect(laptop.machine.read('calls')).toMatch(/--receive-pack=git .*hook\.my=lint\.enabled/);
});
