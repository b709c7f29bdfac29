import { text } from 'node:stream/consumers';
import { snap } from '../../src/capture/snap.js';
import { EXPORTERS } from '../../src/export/formats.js';
import { maskWithin } from '../../src/secrets/mask.js';
import { headToRead } from '../../src/sessions/heads.js';
import { htmlOf } from '../../src/viewer/single-page.js';

/** Saves a session that the test wrote, without starting a process. */
export const save = async (session) =>
  (await snap(session.folder.context(), { ref: session.id, code: false })).session;

/** Saves a session and exports it. */
export async function exportOf(session, format, { head: number, depth, redact = true } = {}) {
  const saved = await save(session);
  const head = headToRead(saved, number);
  const options = { depth, mask: redact ? maskWithin : undefined };
  if (format !== 'html') return text(EXPORTERS[format](saved, head, options));
  return text(htmlOf(session.folder.context().host, saved, number ? [head] : saved.state.heads, options));
}

export const modelOf = async (session, request = {}) => JSON.parse(await exportOf(session, 'json', request));

/** Entries as short lines, with what is nested as an inner list. */
export const sketch = (entries) =>
  entries.map((entry) => {
    if (entry.kind === 'aside') return { [entry.reason]: sketch(entry.entries) };
    if (entry.kind !== 'tools') return `${entry.topic ?? entry.kind}: ${entry.text ?? entry.subject}`;
    return entry.calls.map(({ tool, outcome, output, entries: inner }) =>
      inner ? { [tool]: sketch(inner) } : `${tool} ${outcome}: ${output}`,
    );
  });

/** One reply's calls, then their results in reverse, each chained to its own call as the client does. */
export function parallelCalls(session, calls) {
  const id = `msg_${session.parent}`;
  const made = calls.map(([name, input], index) => {
    const callId = `toolu_${index}_${id}`;
    return [callId, session.reply([{ type: 'tool_use', id: callId, name, input }], { id }).parent];
  });
  for (const [index, [callId, parent]] of [...made.entries()].toReversed()) {
    const [, , output, isError] = calls[index];
    Object.assign(session, { parent }).result(output, { id: callId, isError });
  }
  return session;
}

export const PIXEL =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==';

export const imageBlock = (type = 'image/png', data = PIXEL) => ({
  type: 'image',
  source: { type: 'base64', media_type: type, data },
});

/** A session with the same text in every place that a transcript can put one. */
export function withTextEverywhere(session, words) {
  session.branch = words;
  session.prompt(words).reply([{ type: 'thinking', thinking: words }]);
  session.reply(words, { model: words });
  session.call('Bash', { command: words, description: words }).result(words);
  session.call('Edit', { file_path: words, old_string: 'old', new_string: words }).result('Done');
  session.call('Read', { file_path: words }).result(`     1→${words}`);
  session.call('TodoWrite', { todos: [{ content: words, status: 'pending' }] }).result('Done');
  session.call('ExitPlanMode', { plan: words }).result('Approved');
  session.call('Agent', { description: words, prompt: words }).result(words);
  session.call(words, { [words]: words }).result([imageBlock(words, words)]);
  session.record({
    type: 'attachment',
    attachment: { type: 'hook_success', hookName: words, content: words },
  });
  session.cwd = `${session.cwd}/${words}`;
  return session.prompt(`${words}\n${words}`, { isMeta: true });
}

/** The same session, continued in two folders. Returns both copies. */
export async function diverged(machine) {
  const first = machine.in('one').session().turn('Shared start');
  const second = machine.in('two').session(first.id).raw(first.bytes());
  Object.assign(second, { parent: first.parent, time: Date.now() + 60_000 });
  await save(first.turn('Went left'));
  await save(second.turn('Went right'));
  return [first, second];
}
