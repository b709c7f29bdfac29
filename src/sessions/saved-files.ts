// Stored sessions as the agents' adapters take them.
import type { SavedFile, SavedFiles } from '../agents/agent.js';
import type { Session } from '../store/session.js';
import type { Snapshot, StoredFile } from '../store/snapshots.js';

/** With `end`, the transcript stops there. */
export function savedFiles(session: Session, snapshot: Snapshot, end = snapshot.transcript.size): SavedFiles {
  const saved = (file: StoredFile, size = file.size): SavedFile => ({
    path: file.path,
    size,
    read: () => session.read(file, { end: size }),
  });
  const side = [...snapshot.files.values()].filter(({ path }) => path !== snapshot.transcript.path);
  return { transcript: saved(snapshot.transcript, end), side: side.map((file) => saved(file)) };
}
