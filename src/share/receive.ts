// Stores an unpacked share. It looks at no folder that the share names, and touches no agent's storage and no checkout.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { LocalFile } from '../agents/local-file.js';
import { COMMITS } from '../code/commits.js';
import { CHANGES } from '../code/objects.js';
import { keyOf } from '../code/trees.js';
import { recordPrefixes } from '../sessions/heads.js';
import { CodeHistory, SHARED } from '../store/code-history.js';
import { TRANSCRIPT } from '../store/format.js';
import type { FileChange } from '../store/records.js';
import type { Snapshot, StoredFile } from '../store/snapshots.js';
import type { SessionWriter } from '../store/writer.js';
import { withTempFolder } from '../system/files.js';
import { batchOf } from './objects.js';
import type { Unpacked } from './unpack.js';

/** Returns the snapshot's hash. It continues the longest one that the transcript starts with. */
function addSnapshot(writer: SessionWriter, { files, about, summary, at, code }: Unpacked): Promise<string> {
  return withTempFolder(async (folder) => {
    const longestFirst = writer.session.state.snapshots
      .toReversed()
      .toSorted((a, b) => b.transcript.size - a.transcript.size);
    const changes: FileChange[] = [];
    let parent: Snapshot | undefined;
    for (const [path, bytes] of files) {
      await writeFile(join(folder, 'file'), bytes);
      await LocalFile.use(join(folder, 'file'), async (file) => {
        const isStart = (saved: StoredFile | undefined): boolean => !!saved && file.startsWith(saved, true);
        if (path === TRANSCRIPT) parent = longestFirst.find(({ transcript }) => isStart(transcript));
        const saved = parent?.files.get(path);
        const keep = isStart(saved) ? saved?.size : undefined;
        if (keep === file.size) return;
        const chunks = await writer.addContent([bytes.subarray(keep)]);
        changes.push({ path, keep: keep || undefined, chunks, ends: file.ends(file.size) });
      });
    }
    const { messages, digest, lastAt } = summary;
    const known = longestFirst.filter((each) => each.digest === digest);
    // Masks may rename the commit, and then only a share with the code has it.
    const isKnown = known.some(
      (each) =>
        JSON.stringify(each.about) === JSON.stringify(code ? about : { ...about, commit: each.about.commit }),
    );
    if (parent && changes.length === 0 && isKnown) return parent.hash;
    const record = { parent: parent?.hash, at, trigger: 'import', about, files: changes };
    return writer.addRecord({ kind: 'snapshot', ...record, messages, digest, lastAt });
  });
}

/** Returns how many commits are new to the session. */
async function addLinks(
  writer: SessionWriter,
  { links, about }: Unpacked,
  snapshot: string,
): Promise<number> {
  const known = new Set(writer.session.state.links.flatMap(({ sha, was }) => [sha, ...was]));
  const added = links.filter(({ sha }) => !known.has(sha));
  for (const { was, ...link } of added) {
    const place = { ...about, title: null, prompt: null, commit: link.sha };
    for (const [index, sha] of [link.sha, ...was.slice(0, -1)].entries())
      await writer.addRecord({ kind: 'link', ...link, sha, snapshot, replaces: was[index], about: place });
  }
  return added.length;
}

/** A state follows those of the earlier shares, and never one of the receiver's own. */
async function addCode(
  writer: SessionWriter,
  { code, about, summary, at }: Unpacked,
  snapshot: string,
): Promise<void> {
  const { state } = writer.session;
  const history = new CodeHistory(state);
  const line = state.heads.find(({ covers }) => covers.has(snapshot))?.covers;
  const shared = history.states.filter((each) => each.checkout === SHARED && line?.has(each.snapshot));
  const lead = Math.max(0, ...shared.map((each) => history.messagesAt(each.snapshot))) - summary.messages;
  const from = { machine: about.machine, checkout: SHARED, snapshot };
  if (!code) {
    if (shared.length > 0 && lead < 0)
      await writer.addRecord({
        kind: 'code-gap',
        at,
        ...from,
        why: 'its newest turns were shared without code',
        closes: [],
      });
    return;
  }
  const isKnown = shared.some(
    (each) => history.messagesAt(each.snapshot) === summary.messages && keyOf(each) === keyOf(code),
  );
  if (lead > 0 || isKnown) return;
  const files = [
    { path: COMMITS, chunks: await writer.addContent([batchOf(code.commits)]) },
    { path: CHANGES, chunks: await writer.addContent([batchOf(code.changes)]) },
  ];
  const { commit, branch, trees, changed, leftOut } = code;
  const parent = shared.at(-1)?.hash;
  await writer.addRecord({
    kind: 'code',
    at: code.at,
    ...from,
    parent,
    parents: parent ? [parent] : [],
    commit,
    branch,
    trees,
    unpushed: code.subjects.length,
    changed,
    leftOut,
    files: files.filter(({ chunks }) => chunks.length > 0),
  });
}

/** Returns how many commits it linked. Taking the same share again writes nothing. */
export async function receive(writer: SessionWriter, share: Unpacked): Promise<number> {
  const { at, source, by, about, summary } = share;
  // First, so that no kill leaves a stranger's turns unmarked.
  if (!writer.session.state.received.some(({ digest }) => digest === summary.digest))
    await writer.addRecord({
      kind: 'received',
      at,
      digest: summary.digest,
      source,
      by,
      machine: about.machine,
    });
  const snapshot = await addSnapshot(writer, share);
  await recordPrefixes(writer);
  writer.reload();
  await addCode(writer, share, snapshot);
  return addLinks(writer, share, snapshot);
}
