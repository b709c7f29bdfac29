import { loadAgents } from '../../src/agents/registry.js';
import { importSessions } from '../../src/capture/import.js';
import { search } from '../../src/search/search.js';
import { termsOf } from '../../src/search/query.js';

/** `dx import`, without a process. */
export const saveAll = async (folder) =>
  importSessions(folder.context(), { agents: await loadAgents(['claude']), since: '' });

/** The hits of `dx search`, without a process. */
export async function find(folder, query, options = {}) {
  const request = { terms: termsOf(query), wanted: () => true, limit: 1000, snippetLength: 200, ...options };
  const { sessions } = await search(folder.context(), request);
  return sessions.flatMap(({ row, hits }) =>
    hits.map(({ role, snippet: { text, marks } }) => ({
      id: row.id,
      role,
      text,
      marked: marks.map((mark) => text.slice(...mark)),
    })),
  );
}

/** A subagent's transcript, as the text of a side file. `write` is given a session to fill. */
export function subagentLines(folder, write) {
  const scratch = folder.session();
  write(scratch);
  const text = scratch.text().replaceAll('"isSidechain":false', '"isSidechain":true');
  scratch.remove();
  return text;
}
