import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRecord } from '../../src/store/records.js';
import { chunksOf } from '../../src/store/snapshots.js';
import { commitSlug, sessionState } from '../../src/store/state.js';
import { sha256 } from '../../src/system/hash.js';

const about = {
  agent: 'claude',
  machine: 'm',
  repo: null,
  cwd: '/',
  dir: '',
  branch: null,
  commit: null,
  title: null,
  prompt: null,
  origin: null,
};
const at = (minute) => new Date(minute * 60_000).toISOString();

/** A session's files, built up by hand. A conversation is a string with a letter for each message. */
class Files {
  records = new Map();
  chunks = new Set();
  said = new Map();

  add(record) {
    const bytes = Buffer.from(JSON.stringify(record));
    expect(parseRecord(bytes)).toBeDefined();
    this.records.set(sha256(bytes), parseRecord(bytes));
    return sha256(bytes);
  }

  snapshot(parent, letters, minute = 0) {
    const before = this.said.get(parent) ?? { text: '', size: 0 };
    const text = before.text + letters;
    const chunk = sha256(`${before.size}${text}`);
    const files = [{ path: 'transcript.jsonl', keep: before.size, chunks: [[chunk, letters.length + 1]] }];
    const hash = this.add({
      kind: 'snapshot',
      parent,
      at: at(minute),
      trigger: 'snap',
      about,
      files,
      messages: text.length,
      digest: sha256(text).slice(0, 32),
    });
    this.chunks.add(chunk);
    this.said.set(hash, { text, size: before.size + letters.length + 1, chunk });
    return hash;
  }

  name(name, minute, ...replaces) {
    return this.add({ kind: 'name', at: at(minute), machine: 'm', name, replaces });
  }

  get state() {
    return sessionState(this.records, this.chunks);
  }

  get heads() {
    return this.state.heads.map(({ hash }) => this.said.get(hash).text);
  }
}

const histories = fc
  .array(fc.tuple(fc.nat(), fc.constantFrom('', 'a', 'b'), fc.nat(5)), { minLength: 1, maxLength: 14 })
  .map((steps) => {
    const files = new Files();
    for (const [pick, letters, minute] of steps) {
      const parents = [undefined, ...files.said.keys()];
      files.snapshot(parents[pick % parents.length], letters, minute);
      files.name(letters || 'none', minute);
    }
    return files;
  });

test('the heads are exactly the conversations that no other continues', () => {
  fc.assert(
    fc.property(histories, (files) => {
      const texts = [...new Set([...files.said.values()].map(({ text }) => text))];
      expect(files.heads.toSorted()).toEqual(
        texts.filter((text) => !texts.some((other) => other !== text && other.startsWith(text))).toSorted(),
      );
      for (const { transcript } of files.state.heads)
        expect(chunksOf(transcript).reduce((sum, [, size]) => sum + size, 0)).toBe(transcript.size);
    }),
    { numRuns: 300 },
  );
});

test('the state does not depend on the order in which files arrived', () => {
  const shuffled = histories.chain((files) =>
    fc.tuple(fc.constant(files), fc.shuffledSubarray([...files.records], { minLength: files.records.size })),
  );
  fc.assert(
    fc.property(
      shuffled,
      ([files, records]) => void expect(sessionState(new Map(records), files.chunks)).toEqual(files.state),
    ),
  );
});

test('a state that is carried on from an earlier one is the same as one that is worked out anew', () => {
  fc.assert(
    fc.property(histories, fc.nat(), fc.nat(), (files, records, chunks) => {
      const some = (items, count) => [...items].slice(0, count % (items.size + 1));
      const earlier = sessionState(
        new Map(some(files.records, records)),
        new Set(some(files.chunks, chunks)),
      );
      expect(sessionState(files.records, files.chunks, earlier)).toEqual(files.state);
    }),
  );
});

test('a snapshot stays invisible until its chunks and its ancestors have all arrived', () => {
  const files = new Files();
  const second = files.snapshot(files.snapshot(undefined, 'a'), 'b');
  files.snapshot(second, 'c');
  files.chunks.delete(files.said.get(second).chunk);
  expect(files.heads).toEqual(['a']);
});

test('a head keeps its number as it grows', () => {
  const files = new Files();
  const root = files.snapshot(undefined, 'a');
  const first = files.snapshot(root, 'b', 1);
  files.snapshot(root, 'c', 2);
  files.snapshot(first, 'd', 3);
  expect(files.heads).toEqual(['abd', 'ac']);
});

test('prefix records join what content showed to be one line, and cannot remove every head', () => {
  const files = new Files();
  for (const letters of ['a', 'ab']) files.snapshot(undefined, letters);
  const [short, long] = ['a', 'ab'].map((text) => sha256(text).slice(0, 32));
  expect(files.heads).toHaveLength(2);
  files.add({ kind: 'prefix', digest: short, of: long });
  files.add({ kind: 'prefix', digest: long, of: short });
  expect(files.heads).toEqual(['ab']);
});

test('a rename outranks the names that it had seen, whatever the clocks say; concurrent ones go to the later', () => {
  const files = new Files();
  files.name('behind the times', 1, files.name('from the future', 999));
  expect(files.state.name).toBe('behind the times');
  files.name('concurrent', 2);
  expect(files.state.name).toBe('concurrent');
});

test('a revival cancels only the tombstones that it names', () => {
  const files = new Files();
  const tombstone = (nonce) => files.add({ kind: 'tombstone', at: at(0), machine: 'm', nonce });
  files.add({ kind: 'revival', at: at(999), machine: 'm', cancels: [tombstone('seen')] });
  expect(files.state.tombstones).toEqual([]);
  const unseen = tombstone('unseen');
  expect(files.state.tombstones).toEqual([unseen]);
});

test('a chain of 20,000 snapshots needs no recursion', () => {
  const files = new Files();
  let parent;
  for (let index = 0; index < 20_000; index++) {
    const record = {
      kind: 'snapshot',
      parent,
      at: at(0),
      trigger: 'snap',
      about: parent ? undefined : about,
      messages: index,
      digest: sha256(`${index}`).slice(0, 32),
    };
    files.records.set((parent = sha256(`${index}`)), {
      ...record,
      files: [{ path: 'transcript.jsonl', keep: index, chunks: [['c', 1]] }],
    });
  }
  files.chunks.add('c');
  expect(chunksOf(files.state.latest.transcript)).toHaveLength(20_000);
});

test('a record with any one field replaced is refused or gives a state, and never throws', () => {
  const files = new Files();
  const parent = files.snapshot(undefined, 'a');
  const good = files.records.get(files.snapshot(parent, 'b'));
  const fields = [
    ...Object.keys(good),
    'files.0.path',
    'files.0.keep',
    'files.0.chunks',
    'about.dir',
    'about.repo',
    'later',
  ];
  fc.assert(
    fc.property(
      fc.constantFrom(...fields),
      fc.oneof(fc.jsonValue(), fc.nat(9), fc.constantFrom('../x', 'link', 'code')),
      (field, value) => {
        const changed = structuredClone(good);
        const path = field.split('.');
        path.slice(0, -1).reduce((object, key) => object[key], changed)[path.at(-1)] = value;
        const record = parseRecord(Buffer.from(JSON.stringify(changed)));
        const { heads } = sessionState(
          new Map([[parent, files.records.get(parent)], ...(record ? [['f'.repeat(64), record]] : [])]),
          files.chunks,
        );
        expect(heads.length).toBeGreaterThan(0);
        for (const head of heads) expect([head.about.dir, ...head.files.keys()]).not.toContain('../x');
      },
    ),
    { numRuns: 1500 },
  );
});

test('a later kind of record is accepted, and deep nesting is no trouble', () => {
  expect(
    parseRecord(Buffer.from(`{"kind":"later","x":${'['.repeat(100_000)}${']'.repeat(100_000)}}`)),
  ).toEqual({ kind: 'unknown' });
  expect(['', '[]', '{"kind":1}', '{"kind":"name"}'].map((text) => parseRecord(Buffer.from(text)))).toEqual([
    undefined,
    undefined,
    undefined,
    undefined,
  ]);
});

test.for([
  ['Fix login redirect bug', 'fix-login-redirect-bug'],
  ['--$(rm) 修正 é', 'rm-修正-é'],
  ['!!!', 'commit'],
])('the slug of %j is %s', ([subject, slug]) => {
  expect(commitSlug({ subject, sha: 'a1b2c3d4e5' })).toBe(`${slug}-a1b2c3d`);
});
