import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { recordName } from '../../src/store/format.js';
import { Session } from '../../src/store/session.js';
import { Machine } from '../support/machine.js';
import { inProcess } from '../support/pair.js';

const factsOf = ({ names, damaged, records, state }) => ({ names, damaged, records, state });

test('the pack of a long session changes no answer, hides no damage from dx doctor, and goes with a drop', async () => {
  const laptop = inProcess(new Machine());
  const session = laptop.session();
  for (let turn = 0; turn < 66; turn++) await laptop.save(session.turn(`türn ${turn} 🙂`));
  const pack = join(laptop.dxHome, 'cache/records', session.id);
  const { folder, state } = laptop.stored(session.id);
  const unpacked = () => factsOf(new Session(session.id, folder));
  expect(existsSync(pack)).toBe(true);
  expect(factsOf(laptop.stored(session.id))).toEqual(unpacked());

  const original = readFileSync(join(folder, recordName(state.snapshots[5].hash)));
  rmSync(join(folder, recordName(state.snapshots[5].hash)));
  expect(factsOf(laptop.stored(session.id))).toEqual(unpacked());
  writeFileSync(join(folder, recordName(state.snapshots[5].hash)), original);

  writeFileSync(join(folder, recordName(state.snapshots[9].hash)), '{}');
  expect(laptop.stored(session.id).state).toEqual(state);
  expect((await laptop.tryDx('doctor')).stdout).toContain('1 damaged file');
  expect(factsOf(laptop.stored(session.id))).toEqual(unpacked());
  expect(unpacked().damaged).toHaveLength(1);

  await laptop.save(session.turn('once more'));
  expect(existsSync(pack)).toBe(true);
  await laptop.dx('drop', session.id);
  expect(existsSync(pack)).toBe(false);
});
