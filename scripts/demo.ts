// Plays the main story between two scratch homes with the included sample. It needs no agent or account.
import { mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import open from 'open';
import { DemoMachine, say } from './demo/machine.js';
import { Sample } from './demo/sample.js';

const stage = realpathSync.native(mkdtempSync(join(tmpdir(), 'dx-demo-')));
const origin = join(stage, 'storefront.git');
const sessions = join(stage, 'dx-sessions.git');
const laptop = new DemoMachine(stage, 'laptop', 'code/storefront');
const desk = new DemoMachine(stage, 'desk', 'work/shop');
const sample = new Sample(laptop);

say(`Two machines, with scratch homes in ${stage}`);
for (const bare of [origin, sessions]) laptop.git('init', '--bare', '-b', sample.branch, bare);
sample.startRepo();
laptop.git('remote', 'add', 'origin', origin);
laptop.git('push', 'origin', sample.branch);
desk.git('clone', origin, '.');
laptop.dx('enable');

say(
  'Claude Code works and commits (the sample session, replayed). It leaves a file unfinished and pushes nothing.',
);
sample.play();
laptop.write({ 'NOTES.md': 'Still to do: the same check for the signup form.\n' });
laptop.dx('snap', '--name', 'login-redirect');
laptop.dx('sync', 'push', sessions);

say('On the desk: another home, and a clone at another path.');
desk.dx('sync', 'pull', sessions);
desk.dx('log', '-r');
say('Without --print, Claude Code would start here with every turn.');
desk.dx('resume', 'login-redirect', '--apply', '--print');
desk.dx('why', 'src/guard.js:3');
desk.dx('search', 'another site');

const page = desk.dx('ui', '--no-open').trim();
say(`That is the viewer. When you are done with it, delete ${stage}`);
if (process.stdout.isTTY) await open(page).catch(() => {});
