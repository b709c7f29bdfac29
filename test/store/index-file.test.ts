import fc from 'fast-check';
import { expect, test } from 'vitest';
import { IndexFile } from '../../src/store/index-file.js';
import { scratch } from '../support/machine.js';

test('an update of a few rows or of many gives the index that a rebuild would, and is told in its journal', async () => {
  const id = fc.nat(25).map((number) => `session-${number}`);
  // The last column names another session, as that of a fork does.
  const rest = fc.option(fc.tuple(fc.nat(9), id), { nil: undefined });
  const changes = fc.array(fc.array(fc.tuple(id, rest), { maxLength: 30, size: 'max' }), { maxLength: 5 });
  const agrees = async (steps) => {
    const [index, rows] = [new IndexFile(scratch(), 'build'), new Map()];
    await index.replace([], index.stamp());
    for (const step of steps) {
      const lineOf = (own, [time, origin]) => `${time}\t${own}\tlive\tv\tauto\tclaude\té😀\t${origin}\t`;
      const lines = new Map(step.map(([own, fields]) => [own, fields && lineOf(own, fields)]));
      const before = index.stamp();
      await index.update(lines, index.stamp());
      for (const [own, line] of lines) rows.set(own, line);
      const wanted = [...rows.values()].filter(Boolean).toSorted().toReversed();
      expect([...index.lines()]).toEqual(wanted);
      const changed = index.changedSince(before);
      expect(changed).toEqual([...lines.keys()]);
    }
    const last = index.stamp();
    await index.replace(['0\tanother\t'], last);
    expect(index.changedSince(last)).toBeUndefined();
  };
  await fc.assert(fc.asyncProperty(changes, agrees), { numRuns: 40 });
});
