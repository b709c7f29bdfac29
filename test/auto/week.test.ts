// A seeded week on three machines, through the installed hooks. The user remembers no dx command but `dx resume`.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { brotliDecompressSync } from 'node:zlib';
import { filesBelow } from '../../src/system/files.js';
import { fire, openWindow, runWorker, setUpMachines, settled, takeBreak } from '../support/hooks.js';

const ACTIONS = ['new', 'turn', 'turn', 'turn', 'turn', 'turn', 'turn', 'kill', 'native', 'dx', 'move', 'move', 'move', 'move', 'network']; // prettier-ignore

const wordsIn = (text) => new Set(text.match(/word\d+/g));

class Week {
  /** By word, the session in which it was typed. */
  typed = new Map();
  seen = { stopped: 0, warned: 0, current: 0 };

  constructor(repos) {
    this.repos = repos;
    this.at = 0;
    for (const repo of repos) Object.assign(repo, { windows: [], online: true, told: new Set() });
  }

  get repo() {
    return this.repos[this.at];
  }

  /** What the target has of a session, read without dx. */
  sent(id) {
    const chunks = filesBelow(this.repos.target).filter(
      (path) => path.includes(`/${id}/`) && path.endsWith('.br'),
    );
    return wordsIn(
      chunks.map((path) => brotliDecompressSync(readFileSync(join(this.repos.target, path)))).join(),
    );
  }

  async event(window, name) {
    const answer = await fire(window.session, name);
    if (answer.systemMessage || answer.reason) window.isTold = true;
    // That a session has several heads is said once on each machine.
    if (/went on separately|splits the session/.test(JSON.stringify(answer)))
      this.repo.told.add(window.session.id);
    if (name !== 'UserPromptSubmit') await runWorker(this.repo);
    return answer;
  }

  async close(slot, { killed = false } = {}) {
    const [window] = this.repo.windows.splice(slot, 1, undefined);
    window?.close();
    if (window && !killed) await this.event(window, 'SessionEnd');
  }

  async open(slot, id, isTold = false) {
    const session = this.repo.session(id);
    const knows = wordsIn(existsSync(session.path) ? session.text() : '');
    const window = { session, knows, isTold, close: openWindow(session, slot) };
    this.repo.windows[slot] = window;
    await this.event(window, 'SessionStart');
  }

  async turn(slot, { isStubborn, killed }) {
    if (!this.repo.windows[slot]) await this.act(['native', slot]);
    if (!this.repo.windows[slot]) await this.open(slot);
    const window = this.repo.windows[slot];
    const { session, knows } = window;
    const lacks = [...this.sent(session.id)].filter((word) => !knows.has(word));
    const { decision } = await this.event(window, 'UserPromptSubmit');
    if (lacks.length > 0)
      expect(window.isTold || this.repo.told.has(session.id), `told of ${lacks}`).toBe(true);
    else expect(decision).toBeUndefined();
    this.seen[decision ? 'stopped' : lacks.length > 0 ? 'warned' : 'current']++;
    if (decision && !isStubborn) return this.resume(slot, session.id);
    if (decision) expect((await this.event(window, 'UserPromptSubmit')).decision).toBeUndefined();
    if (lacks.length === 0) window.isTold = false;

    const word = `word${this.typed.size}`;
    this.typed.set(word, session.id);
    knows.add(word);
    session.turn(word, 'Done.');
    return killed ? this.close(slot, { killed }) : this.event(window, 'Stop');
  }

  async resume(slot, id) {
    await this.close(slot);
    if (this.repo.windows.some((window) => window?.session.id === id)) return;
    const { code, stdout, stderr } = await this.repo.tryDx('resume', id, '--json', '--yes');
    await settled(this.repo);
    if (!this.repo.online) expect(stderr).toContain('Pull failed');
    if (code !== 0) expect(stderr).toMatch(/No saved session/);
    else await this.open(slot, JSON.parse(stdout).id, !this.repo.online);
  }

  async act([action, choice]) {
    const slot = Number(choice % 4 === 1);
    const ids = [...new Set(this.typed.values())];
    const id = ids.at(choice > 12 ? -2 : -1);
    if (action === 'turn' || action === 'kill')
      return this.turn(slot, { isStubborn: choice > 10, killed: action === 'kill' });
    if (action === 'move') {
      this.at = (this.at + 1 + (choice % 2)) % this.repos.length;
      return takeBreak(this.repo);
    }
    if (action === 'network') return this.repo.machine.setOnline((this.repo.online = !this.repo.online));
    if (action === 'dx' && id) return this.resume(slot, id);
    await this.close(slot);
    const canOpen =
      id &&
      existsSync(this.repo.session(id).path) &&
      !this.repo.windows.some((window) => window?.session.id === id);
    if (action === 'native' && !canOpen && id && this.repo.online) return this.resume(slot, id);
    if (action === 'native' && canOpen) await this.open(slot, id);
    if (action === 'new') await this.open(slot);
  }

  /** Back online, the user only starts the agent on each machine. */
  async end() {
    for (const at of [0, 1, 2, 0, 1]) {
      this.at = at;
      this.repo.machine.setOnline(true);
      await this.close(0);
      await this.open(0);
    }
    for (const repo of this.repos) {
      const texts = [];
      for (const id of new Set(this.typed.values())) {
        const session = repo.context().store.session(id);
        for (const head of session.state.heads) texts.push(await buffer(session.read(head.transcript)));
      }
      expect(wordsIn(texts.join())).toEqual(new Set(this.typed.keys()));
    }
  }
}

test(
  'in a week of turns, kills, breaks and lost networks, no turn is lost and no window is stale in silence',
  { timeout: 400_000 },
  async () => {
    const step = fc.tuple(fc.constantFrom(...ACTIONS), fc.nat(15));
    const [steps] = fc.sample(fc.array(fc.noBias(step), { minLength: 80, maxLength: 80 }), 1);
    const week = new Week(await setUpMachines(['laptop', 'desk', 'laptop']));
    for (const each of steps) await week.act(each);
    await week.end();
    expect(week.seen.stopped + week.seen.warned).toBeGreaterThan(0);
  },
);
