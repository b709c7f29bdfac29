import fc from 'fast-check';
import { expect, test } from 'vitest';
import { startRemote } from '../support/remotes.js';

const ACTIONS = [
  'snap',
  'continue',
  'continue',
  'continue',
  'rename',
  'drop',
  'undrop',
  'push',
  'push',
  'push',
  'pull',
  'pull',
  'pull',
];
const YEAR = 365 * 864e5;

const union = (sets) => new Set(sets.flatMap((set) => [...set]));

/**
 * What the machines should end with, known without dx's records. The model cannot see what a push takes in,
 * so it asks a machine which drops it knows of, and nothing else.
 */
class Model {
  turns = [];
  names = [];
  drops = new Set();
  undone = new Set();

  get isDropped() {
    return [...this.drops].some((drop) => !this.undone.has(drop));
  }
}

async function act(peer, [action, , choice], models, step) {
  if (action === 'push' && choice % 3 > 0) return void (await peer.push({ after: 'turn' }));
  if (action === 'push' || action === 'pull') return void (await peer[action]());
  const known = [...models.keys()].filter(
    (id) => peer.stored(id).dropped === (action === 'undrop') && peer.stored(id).names.length > 0,
  );
  const [id, word] = [known[choice % known.length], `step ${step}.`];
  if (action === 'snap') {
    const session = await peer.talk(word);
    models.set(session.id, new Model()).get(session.id).turns.push(word);
  }
  if (action === 'snap' || !id) return;
  const [model, { heads, tombstones, name }] = [models.get(id), peer.stored(id).state];
  if (action === 'continue' && heads.length > 0) {
    const session = (await peer.restore(id, choice % heads.length)).turn(word);
    await (choice < 6 ? peer.save(session) : peer.endTurn(session));
    // Only a second turn in a row is sent without a listing.
    if (choice > 8) await peer.endTurn(session.turn('and then'));
    model.turns.push(word);
  } else if (action === 'rename') {
    await peer.mark('rename', id, word);
    model.names = [...model.names.filter((each) => each !== name), word];
  } else if (action !== 'continue') {
    await peer.mark(action, id);
    model.undone = union([model.undone, tombstones]);
    model.drops = union([model.drops, peer.stored(id).state.tombstones]);
  }
}

test.for([
  ['folder', 6, false],
  ['folder', 2, true],
  ['git', 1, false],
])(
  'machines with wrong clocks converge through a %s target (%i runs, encrypted: %s)',
  async ([kind, numRuns, encrypt], context) => {
    const length = 70;
    const steps = fc.array(fc.noBias(fc.tuple(fc.constantFrom(...ACTIONS), fc.nat(2), fc.nat(11))), {
      minLength: length,
      maxLength: length,
    });
    const clocks = fc.array(fc.integer({ min: -YEAR, max: YEAR }), { minLength: 4, maxLength: 4 });
    const seen = { dropped: 0, forked: 0, revived: 0 };
    const run = async (skews, script) => {
      const peers = (await startRemote(context, kind)).peers('a', 'b', 'c', 'newcomer');
      for (const [index, peer] of peers.entries()) {
        peer.skew = skews[index];
        if (encrypt) await peer.setUp(index === 0 ? { encrypt } : { keyFile: peers[0].keyFile });
      }
      const models = new Map();
      const opening = [
        ['snap', 0],
        ['snap', 0],
        ['push', 0],
        ['pull', 1, 0],
        ['pull', 2, 0],
      ];
      for (const [step, each] of [...opening, ...script].entries())
        await act(peers[each[1]], each, models, step);

      // A hook's push leaves nothing that a push by hand would send.
      for (const peer of peers.slice(0, 3)) {
        await peer.push({ after: 'turn' });
        expect((await peer.push({ after: 'start' })).sent).toEqual([]);
      }
      // A revival can bring a machine's trash back, so the last round is two.
      for (const peer of [...peers.slice(0, 3), ...peers.slice(0, 3)]) await peer.sync();
      for (const peer of peers) expect(await peer.sync()).toMatchObject({ sent: [], held: [], problems: [] });
      for (const [id, model] of models) {
        const { names, state, dropped } = peers[3].stored(id);
        for (const peer of peers) expect(peer.stored(id).names).toEqual(names);
        expect(dropped).toBe(model.isDropped);
        seen.dropped += Number(dropped);
        if (dropped) continue;
        const text = (await peers[3].heads(id)).join();
        for (const turn of model.turns) expect(text).toContain(turn);
        expect(model.names.length > 0 ? model.names : [null]).toContain(state.name);
        seen.forked += Number(state.heads.length > 1);
        seen.revived += Number(model.undone.size > 0);
      }
    };

    await fc.assert(fc.asyncProperty(clocks, steps, run), {
      numRuns: numRuns * Number(process.env.DX_TEST_RUNS ?? 1),
      endOnFailure: true,
    });

    if (numRuns > 5) expect(Math.min(...Object.values(seen))).toBeGreaterThan(0);
  },
);
