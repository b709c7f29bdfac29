import type { Context } from '../sessions/context.js';
import { withIndex } from '../sessions/indexing.js';
import type { Row } from '../store/rows.js';
import { textIndexer } from './blocks.js';
import type { Role } from './passages.js';
import { byScore, type Query, rankedMatches } from './ranking.js';
import { type Snippet, snippetOf } from './snippet.js';

export interface SearchRequest extends Query {
  wanted: (row: Row) => boolean;
  limit: number;
  snippetLength: number;
  /** Changes a passage before its snippet is cut. What it removes cannot be found. */
  mask?: (text: string, role: Role) => Promise<string>;
}

export interface Hit {
  role: Role;
  at: string;
  snippet: Snippet;
  /** In a session with several heads, the first that has it. */
  head: number | undefined;
  /** True if the user took that turn back. */
  rewound: boolean;
}

export interface SearchResult {
  /** The best first, and so are each one's hits. */
  sessions: { row: Row; hits: Hit[] }[];
  hasMore: boolean;
  searched: number;
  unreadable: string[];
}

export function search(ctx: Context, request: SearchRequest): Promise<SearchResult> {
  const { terms, wanted, since = '', limit, snippetLength, mask } = request;
  const inScope = (row: Row): boolean => row.updatedAt >= since && wanted(row);
  return withIndex(ctx, textIndexer, inScope, async (cache, rows) => {
    const grouped = new Map<Row, (Hit & { score: number })[]>();
    let taken = 0;
    for (const { row, score, passage } of rankedMatches(cache, rows, request)) {
      const { role, at = row.updatedAt, text = '', from } = passage() ?? {};
      const snippet = role && snippetOf(mask ? await mask(text, role) : text, terms, snippetLength);
      if (!role || !snippet) continue;
      if (++taken > limit) break;
      if (!grouped.has(row)) grouped.set(row, []);
      const cursor = from && cache.entries.get(row.id)?.cursors[from[0]];
      const rewound = !!from && !!cursor?.rewound.includes(from[1]);
      grouped
        .get(row)
        ?.push({ role, at, snippet, score, head: row.allHeads > 1 ? cursor?.head : undefined, rewound });
    }
    const sessions = [...grouped].map(([row, hits]) => ({ row, hits: hits.toSorted(byScore) }));
    return { sessions, hasMore: taken > limit, searched: rows.length, unreadable: cache.unreadable };
  });
}

/** What a reader must know before trusting a hit, or to find it again. */
export const hitNotes = ({ head, rewound }: Hit): string =>
  [head && `head ${head}`, rewound && 'rewound'].filter(Boolean).join(', ');
