// Three machines do anything in any order. Every edit is a word of its own, so it can be followed.
import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { refreshSessions } from '../../src/capture/refresh.js';
import { placeCode } from '../../src/code/place.js';
import { codeOfHead } from '../../src/code/saved-code.js';
import { DxError } from '../../src/system/errors.js';
import { carry, twoClones } from '../support/carry.js';
import { endTurn, git, historyOf, resume, stateOf } from '../support/checkouts.js';
import { Folder, Machine } from '../support/machine.js';

const STEPS = Number(process.env.DX_TEST_STEPS ?? 30);
const DAY = 864e5;
const FILES = ['a.txt', 'src/b.txt', 'new.txt', 'src/deep/new.txt'];
const BLANK = Array.from({ length: 30 }, (_, line) => `line ${line}\n`).join('');

const wordsIn = ({ files }) =>
  new Set(
    Object.values(files)
      .join()
      .match(/edit\d+/g),
  );
const without = (words, ...others) => [...words].filter((word) => others.every((each) => !each.has(word)));
const ignoringBranch = (state) => ({ ...state, branch: undefined });

function mayFail(repo, ...args) {
  try {
    git(repo, ...args);
  } catch {
    // Git refuses much of what a random order asks of it, as it would a person.
  }
}

class World {
  session = { id: randomUUID() };
  /** By hash, what the checkout really held when each state was saved. */
  saved = new Map();
  counts = { brought: 0, refused: 0 };
  made = 0;

  static async create() {
    const { laptop, desk, origin } = await twoClones(['mac', 'mac']);
    await laptop.commit('Files', { 'a.txt': BLANK, 'src/b.txt': BLANK });
    git(laptop, 'push', '-q');
    git(desk, 'pull', '-q');
    const repos = [laptop, desk, await new Machine('server').clone(origin)];
    const places = repos.map((repo, index) => ({
      repo,
      skew: [0, -400 * DAY, 3 * DAY][index],
      seen: new Set(),
    }));
    const world = Object.assign(new World(), { origin, places });
    await world.take('turn', places[0], 1);
    return world;
  }

  context({ repo, skew }) {
    return repo.context({ now: () => new Date(Date.now() + skew) });
  }

  edit({ repo }, choice) {
    const name = FILES[choice % FILES.length];
    const lines = (repo.has(name) ? repo.read(name) : BLANK).split('\n');
    lines[(choice >> 2) % 30] += ` edit${++this.made}`;
    repo.write(name, lines.join('\n'));
  }

  stage({ repo }, choice) {
    mayFail(repo, 'add', FILES[choice % FILES.length]);
  }

  commit({ repo }, choice) {
    mayFail(
      repo,
      'commit',
      '-q',
      '-m',
      `Commit ${++this.made}`,
      ...[['-a'], [], ['-a', '--amend']][choice % 3],
    );
  }

  push({ repo }) {
    mayFail(repo, 'push', '-q', 'origin', 'HEAD');
  }

  branch({ repo }, choice) {
    mayFail(repo, 'switch', '-q', ...(choice % 2 ? ['main'] : ['-c', `topic-${++this.made}`]));
  }

  stash({ repo }) {
    git(repo, 'stash', '-q', '-u');
  }

  clean({ repo }) {
    git(repo, 'clean', '-fdq');
  }

  clone(place) {
    rmSync(place.repo.path, { recursive: true });
    git(place.repo.machine, 'clone', '-q', this.origin.path, place.repo.path);
    Object.assign(place, { seen: new Set(), isFresh: true });
  }

  /** The conversation goes on from its newest turn, with or without its code. */
  async turn(place, choice = 1) {
    if (this.talker && (this.talker !== place || place.isFresh)) await this.resumeAlone(place);
    if (choice % 4 > 0) this.edit(place, choice >> 2);
    await endTurn(place.repo, this.session, this.context(place));
    place.isFresh = false;
    this.talker = place;
  }

  async resumeAlone(place) {
    if (this.talker !== place) await carry(this.talker.repo, place.repo);
    const before = stateOf(place.repo);
    await resume(place.repo, this.session, { code: false }, this.context(place));
    expect(stateOf(place.repo)).toEqual(before);
  }

  async sync(place, choice) {
    const count = () => historyOf(place.repo, this.session).states.length;
    await refreshSessions(this.context(place));
    await this.noteNewStates(place, stateOf(place.repo));
    const other = this.places.filter((each) => each !== place)[choice % 2];
    await carry(place.repo, other.repo);
    await carry(other.repo, place.repo);
    const before = count();
    await refreshSessions(this.context(place));
    expect(count(), 'an untouched checkout adds nothing').toBe(before);
  }

  async resume(place) {
    const { repo, seen } = place;
    if (this.talker !== place) await carry(this.talker.repo, repo);
    const before = stateOf(repo);
    const history = historyOf(repo, this.session);
    const uncommitted = without(wordsIn(before), new Set(git(repo, 'log', '-p', 'HEAD').match(/edit\d+/g)));
    const ctx = this.context(place);
    const refusal = await resume(repo, this.session, { apply: true }, ctx).then(
      () => undefined,
      (error) => error,
    );
    const after = stateOf(repo);
    if (refusal) {
      if (!(refusal instanceof DxError)) throw refusal;
      expect(refusal.message).toMatch(
        /^Nothing was changed, because .*(conflict in \S+\.txt|other work|gone apart)|lacks commit/,
      );
      expect(after).toEqual(before);
      return void this.counts.refused++;
    }

    this.talker = place;
    place.isFresh = false;
    const said = ctx.said.join('\n');
    const tips = history.tips(ctx.store.session(this.session.id).state.latest.covers);
    const lacked = tips.filter(
      ({ hash }) => without(wordsIn(this.saved.get(hash)), seen, wordsIn(after)).length > 0,
    );
    if (lacked.length > 0)
      expect(said, 'it gives the newest work, or says why not').toMatch(
        /went on in \d+ places|has had that code/,
      );
    if (tips.length === 1 && !/has had that code/.test(said)) expect(lacked).toEqual([]);
    const [, number] = /as it was, run: dx code \S+ --state (\d+) --apply/.exec(said) ?? [];
    if (!number) return expect(after).toEqual(before);

    this.counts.brought++;
    // An edit may go only if it reached another machine, which then removed it.
    const travelled = new Set(
      this.places.flatMap((other) => (other === place ? [] : [...(other.everSeen ?? [])])),
    );
    expect(without(uncommitted, wordsIn(after), travelled), 'no local edit is gone').toEqual([]);
    this.saved.set(historyOf(repo, this.session).numbered().get(Number(number)).hash, before);
    await this.expectRestores(place, historyOf(repo, this.session).numbered().get(Number(number)));
  }

  async noteNewStates(place, held) {
    for (const state of historyOf(place.repo, this.session).states.filter(
      ({ hash }) => !this.saved.has(hash),
    )) {
      this.saved.set(state.hash, held);
      await this.expectRestores(place, state);
    }
  }

  /** In a clone of its own, which has nothing but the remote's commits and what the state carries. */
  async expectRestores({ repo }, state) {
    const clone = new Folder(repo.machine, join(repo.machine.home, `check-${++this.made}`));
    git(repo.machine, 'clone', '-q', '--no-local', this.origin.path, clone.path);
    const ctx = clone.context();
    const session = ctx.store.session(this.session.id);
    const code = codeOfHead(ctx.store, session, session.state.latest, {
      state: historyOf(repo, session).numberOf(state),
    });
    const { checkout } = await placeCode(ctx, await ctx.checkout(), code, { worktree: '' });
    expect(ignoringBranch(stateOf(new Folder(repo.machine, checkout.root)))).toEqual(
      ignoringBranch(this.saved.get(state.hash)),
    );
    for (const folder of [clone.path, checkout.root]) rmSync(folder, { recursive: true });
  }

  async take(action, place, choice) {
    const known = historyOf(place.repo, this.session).states.map(({ hash }) => hash);
    await this[action](place, choice);
    const held = stateOf(place.repo);
    await this.noteNewStates(place, held);
    place.everSeen ??= new Set();
    for (const word of wordsIn(held)) for (const words of [place.seen, place.everSeen]) words.add(word);
    expect(historyOf(place.repo, this.session).states.map(({ hash }) => hash)).toEqual(
      expect.arrayContaining(known),
    );
  }
}

const WEIGHTS = {
  edit: 5,
  turn: 6,
  resume: 6,
  sync: 3,
  stage: 2,
  commit: 2,
  push: 1,
  branch: 1,
  stash: 1,
  clean: 1,
  clone: 1,
};

test(
  'whatever three machines do, every state restores, no edit is lost, and a resume gives the newest or says why not',
  { timeout: 900_000 },
  async () => {
    const actions = Object.entries(WEIGHTS).flatMap(([name, weight]) => Array(weight).fill(name));
    const numbers = fc.sample(fc.noBias(fc.tuple(fc.nat(9999), fc.nat(9999), fc.nat(9999))), STEPS);
    const world = await World.create();
    const story = [];
    let place = world.places[0];

    for (const [what, where, choice] of numbers) {
      // People stay at one machine for a while, and mostly resume when they get to another.
      const moves = where % 4 === 0;
      if (moves) place = world.places.filter((each) => each !== place)[(where >> 2) % 2];
      const action = moves && choice % 3 > 0 ? 'resume' : actions[what % actions.length];
      story.push(`${world.places.indexOf(place)}:${action}`);
      await world.take(action, place, choice).catch((error) => {
        error.message += `\nSeed ${fc.readConfigureGlobal().seed}: ${story.join(' ')}`;
        throw error;
      });
    }

    for (const other of world.places.filter((each) => each !== place)) await carry(other.repo, place.repo);
    const { states } = historyOf(place.repo, world.session);
    for (const state of states) await world.expectRestores(place, state);
    expect([states.length > 2, world.counts.brought > 0]).toEqual([true, true]);
  },
);
