// Each command is struck at its first change to the file system, then at the next or the one after, and so on to its last.
import { mkdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { drop, undrop } from '../../src/sessions/drop.js';
import { snap } from '../../src/capture/snap.js';
import { liveRows } from '../../src/sessions/listing.js';
import { ageLocks, expectSoundStore, savedText, startWithFault } from '../support/faults.js';
import { Machine } from '../support/machine.js';
import { enabledRepo } from '../support/spool.js';
import { onWindows } from '../support/tools.js';

const save = (repo, { id }) => snap(repo.context(), { ref: id, code: false });
const idsOf = async (repo) => (await liveRows(repo.context())).map(({ id }) => id);

/** `round` prepares and returns the command, with a check for afterwards. */
async function atEveryStep(repo, kind, round, stride = kind === 'full' ? 2 : 1) {
  for (let step = 1; ; step += stride) {
    const [args, check] = await round(step);
    const { stderr, code } = await startWithFault(repo, kind, step, ...args).done;
    const wasStruck = stderr.includes('struck');
    if (kind === 'full' && code !== 0) expect(stderr).toContain('disk is full');
    ageLocks(repo);
    await expectSoundStore(repo);
    await check();
    if (!wasStruck) return expect([step > 4, code]).toEqual([true, 0]);
  }
}

describe.for(['kill', 'full'])('after a %s at any step', (kind) => {
  test('of snap, the earlier snapshot restores and the next snap saves the rest', async () => {
    const repo = await new Machine().repo();
    const session = repo.session().turn('first');
    await save(repo, session);
    await atEveryStep(repo, kind, (step) => {
      const before = session.text();
      session.turn(`turn ${step}`).side('tool-results/a.txt', `${step}`);
      return [
        ['snap'],
        async () => {
          expect([before, session.text()]).toContain(await savedText(repo, session.id));
          await save(repo, session);
          expect(await savedText(repo, session.id)).toBe(session.text());
        },
      ];
    });
  });

  test("of resume, the agent's file is the old one or the new one, whole", async () => {
    const repo = await new Machine().repo();
    const session = repo.session().turn('first').side('tool-results/a.txt', 'output');
    await atEveryStep(repo, kind, async (step) => {
      const size = session.bytes().length;
      const full = session.turn(`turn ${step}`).text();
      await save(repo, session);
      truncateSync(session.path, size + 5);
      return [
        ['resume', session.id, '--print'],
        async () => {
          expect([full.slice(0, size + 5), full]).toContain(session.text());
          expect([
            await savedText(repo, session.id),
            readFileSync(session.sidePath('tool-results/a.txt'), 'utf8'),
          ]).toEqual([full, 'output']);
          session.raw(full.slice(session.text().length));
        },
      ];
    });
  });
});

describe('after a kill at any step', () => {
  test('of import, the next import finishes the job', async () => {
    const repo = await new Machine().repo();
    await atEveryStep(
      repo,
      'kill',
      () => {
        const sessions = [repo.session().turn('a'), repo.session().turn('b')];
        return [
          ['import'],
          async () => {
            await repo.dx('import');
            for (const session of sessions) expect(await savedText(repo, session.id)).toBe(session.text());
          },
        ];
      },
      2,
    );
  });

  test.for(['drop', 'undrop'])('of %s, the session is live or can be brought back whole', async (command) => {
    const repo = await new Machine().repo();
    const session = repo.session().turn('first');
    await save(repo, session);
    await atEveryStep(repo, 'kill', async () => {
      if (command === 'undrop') await drop(repo.context(), [session], false);
      return [
        [command, session.id],
        async () => {
          if ((await idsOf(repo)).length === 0) await undrop(repo.context(), [session.id]);
          expect(await savedText(repo, session.id)).toBe(session.text());
        },
      ];
    });
  });

  test('of recording a commit, the next command links it', async () => {
    const repo = await enabledRepo(new Machine());
    const session = repo.session();
    await atEveryStep(
      repo,
      'kill',
      async (step) => {
        const sha = await session.turn(`turn ${step}`).shell.commit(`Commit ${step}`);
        return [
          ['background'],
          async () =>
            expect((await repo.json('log'))[0].commits.at(-1)).toMatchObject({ sha, attribution: 'exact' }),
        ];
      },
      2,
    );
  });
});

test.skipIf(onWindows)(
  'a process that sleeps at any step, and loses its lock, loses no row when it wakes',
  async () => {
    const repo = await new Machine().repo();
    await save(repo, repo.session().turn('first'));
    for (let step = 1, slept = true; slept; step++) {
      const [sleeper, other] = [repo.session().turn('sleeper'), repo.session().turn('other')];
      const { child, done } = startWithFault(repo, 'stop', step, 'snap', sleeper.id);
      slept = await Promise.race([
        done.then(() => false),
        new Promise((resolve) => child.stderr.once('data', () => resolve(true))),
      ]);
      ageLocks(repo);
      await save(repo, other);
      const waking = setInterval(() => child.kill('SIGCONT'), 20);
      expect((await done.finally(() => clearInterval(waking))).code).toBe(0);
      expect(await idsOf(repo)).toEqual(expect.arrayContaining([sleeper.id, other.id]));
    }
    await expectSoundStore(repo);
  },
);

test("a dead process's lock is taken over with no repair by hand", async () => {
  const repo = await new Machine().repo();
  const { id } = repo.session().turn('one');
  mkdirSync(join(repo.machine.dxHome, 'data/sessions.tsv.lock'), { recursive: true });
  expect((await repo.json('snap')).id).toBe(id);
});
