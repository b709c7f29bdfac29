import { existsSync, readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect } from 'vitest';
import { liveRows } from '../../src/sessions/listing.js';
import { rowOf } from '../../src/store/row-of.js';

/** Starts dx so that it is killed, stopped or finds the disk full at its nth change to the file system. */
export function startWithFault(folder, kind, step, ...args) {
  const preload = ['--require', join(import.meta.dirname, 'fault.cjs')];
  return folder
    .with({ DX_FAULT: `${kind}:${step}` })
    .start(process.execPath, [...preload, folder.machine.script, ...args]);
}

/** Lets the seconds pass after which a dead process's lock is taken over. */
export function ageLocks({ machine: { dxHome } }) {
  for (const path of existsSync(dxHome) ? readdirSync(dxHome, { recursive: true }) : [])
    if (path.endsWith('.lock')) utimesSync(join(dxHome, path), 1e9, 1e9);
}

export async function savedText(folder, id) {
  const session = folder.context().store.session(id);
  return session.state.latest && (await buffer(session.read(session.state.latest.transcript))).toString();
}

/** The index agrees with the records, and every file of every snapshot reads back with the right hashes. */
export async function expectSoundStore(folder) {
  const ctx = folder.context();
  const { store } = ctx;
  const rows = await liveRows(ctx);
  const sessions = store.ids().map((id) => store.session(id));
  const byId = (a, b) => a.id.localeCompare(b.id);
  expect(rows.toSorted(byId)).toEqual(
    sessions
      .map(rowOf)
      .filter(({ status }) => status === 'live')
      .toSorted(byId),
  );
  for (const session of sessions) {
    expect(session.damaged).toEqual([]);
    for (const file of session.state.snapshots.flatMap(({ changed }) => changed))
      expect((await buffer(session.read(file))).length).toBe(file.size);
  }
}
