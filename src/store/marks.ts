// Names, drops, heads set aside and revivals: the records that a user adds to a session by hand.
import { randomUUID } from 'node:crypto';
import type { Host } from '../system/host.js';
import { recordsOf } from './records.js';
import type { Store } from './store.js';
import { seenIn, unseenIn } from './trash.js';
import type { SessionWriter } from './writer.js';

const stamp = (host: Host): { at: string; machine: string } => ({
  at: host.now().toISOString(),
  machine: host.machine,
});

/** An empty name removes the name. */
export async function renameSession(host: Host, store: Store, id: string, name: string): Promise<void> {
  await store.write(id, async (writer) => {
    if ((writer.session.state.name ?? '') === name) return;
    const replaces = recordsOf(writer.session.records, 'name').map(([hash]) => hash);
    await writer.addRecord({ kind: 'name', ...stamp(host), name, replaces });
  });
}

export async function dropSession(
  host: Host,
  store: Store,
  id: string,
  { purge = false } = {},
): Promise<void> {
  await store.write(id, async (writer) => {
    const { session } = writer;
    const content = session.dropped ? store.trash.session(id) : session;
    if (session.dropped && unseenIn(session, content.records).length === 0) return;
    // The nonce keeps a second drop distinct from a cancelled first one, whatever the clock says.
    await writer.addRecord({ kind: 'tombstone', ...stamp(host), nonce: randomUUID(), seen: seenIn(content) });
  });
  if (purge) await store.trash.purge(id);
}

/** Cancels the tombstones that this machine has seen, which brings the session back from the trash. */
export async function reviveSession(host: Host, store: Store, id: string): Promise<void> {
  await store.write(id, async (writer) => {
    const cancels = writer.session.state.tombstones;
    if (cancels.length > 0) await writer.addRecord({ kind: 'revival', ...stamp(host), cancels });
  });
}

export async function setHeadAside(host: Host, writer: SessionWriter, digest: string): Promise<void> {
  await writer.addRecord({ kind: 'aside', ...stamp(host), digest, nonce: randomUUID() });
}

/** False if that head was not set aside. */
export async function reviveHead(host: Host, writer: SessionWriter, digest: string): Promise<boolean> {
  const cancels = [...writer.session.state.asides].flatMap(([hash, each]) => (each === digest ? [hash] : []));
  if (cancels.length > 0) await writer.addRecord({ kind: 'revival', ...stamp(host), cancels });
  return cancels.length > 0;
}
