import { Command, Option } from '@commander-js/extra-typings';
import { sayNothingSaved } from '../../capture/import.js';
import { isToolRole, type Role, ROLES } from '../../search/passages.js';
import { readingsOf } from '../../search/query.js';
import { type Hit, hitNotes, search, type SearchResult } from '../../search/search.js';
import { PARTLY_DONE, UsageError } from '../../system/errors.js';
import { lastPart } from '../../system/paths.js';
import { count, dotted, oneLine, printable, shortId } from '../../system/text.js';
import { ago } from '../../system/time.js';
import type { Define } from '../commands.js';
import { fit, widthOf } from '../layout.js';
import {
  agentOption,
  countOption,
  jsonOption,
  repoOption,
  scopeOf,
  sinceOption,
  sinceTime,
} from '../options.js';
import { marksOf } from '../session-output.js';
import type { Terminal } from '../terminal.js';

const INDENT = '  assistant  '.length;

export const snippetLength = ({ width }: Terminal): number =>
  Math.max(30, Math.min(200, (width ?? Infinity) - INDENT));

function hitLine({ style, width = Infinity }: Terminal, hit: Hit): string {
  const { role, snippet } = hit;
  const notes = hitNotes(hit) && `(${hitNotes(hit)}) `;
  const text = fit(printable(snippet.text), Math.max(30, width - INDENT - notes.length));
  let line = '';
  let done = 0;
  for (const [start, end] of snippet.marks) {
    line += text.slice(done, start) + style('bold', style('red', text.slice(start, end)));
    done = end;
  }
  return style('dim', `  ${role}`.padEnd(INDENT)) + style('magenta', notes) + line + text.slice(done);
}

/** Each session under a line that starts with its ref. */
export function hitLines(terminal: Terminal, { sessions }: SearchResult): string[] {
  const { host, style, width = Infinity } = terminal;
  return sessions.flatMap(({ row, hits }, index) => {
    const facts = [ago(row.updatedAt, host.now()), row.repo ?? lastPart(row.cwd), row.branch, row.agent];
    const about = dotted(...facts, ...marksOf(row, host));
    const room = width - shortId(row.id).length - 4;
    const title = fit(oneLine(row.name ?? row.title, 60), Math.max(20, room - widthOf(about)));
    return [
      ...(index > 0 ? [''] : []),
      `${style('yellow', shortId(row.id))}  ${style('bold', title)}  ${style('dim', fit(about, room - widthOf(title)))}`,
      ...hits.map((hit) => hitLine(terminal, hit)),
    ];
  });
}

const DEFAULT_HITS = 20;

/** `tool` is short for calls and results. */
const rolesNamed = (word: string): Role[] =>
  ROLES.filter((role) => (word === 'tool' ? isToolRole(role) : role === word));

export const command: Define = (ctx, terminal) =>
  new Command('search')
    .description('Search every saved session')
    .argument(
      '[text...]',
      'Words that one message must all hold. Quote a phrase; put -- before text that starts with -',
    )
    .addOption(repoOption)
    .addOption(countOption)
    .addOption(agentOption)
    .addOption(new Option('--role <role>', 'Only this kind of text').choices([...ROLES, 'tool']))
    .addOption(sinceOption)
    .addOption(jsonOption)
    .action(async (text, args) => {
      const { host, report } = terminal;
      const readings = readingsOf(text);

      const request = {
        wanted: await scopeOf(ctx, args),
        roles: args.role ? rolesNamed(args.role) : undefined,
        since: sinceTime(args.since, host.now()),
        limit: args.n ?? DEFAULT_HITS,
        snippetLength: args.json ? 200 : snippetLength(terminal),
      };
      let result: SearchResult | undefined;
      for (const terms of readings.filter(({ length }) => length > 0)) {
        const isSecondTry = result !== undefined;
        result = await search(ctx, { ...request, terms });
        if (result.sessions.length === 0) continue;
        if (isSecondTry) report.note('No message holds that phrase; these hold all of its words.');
        break;
      }
      if (!result) throw new UsageError('Say what to look for, as in: dx search login redirect');

      const { sessions, hasMore, searched, unreadable } = result;
      if (args.json) {
        terminal.json(
          sessions.flatMap(({ row, hits }) =>
            hits.map(({ role, at, snippet, head, rewound }) => ({
              id: row.id,
              role,
              at,
              snippet: snippet.text,
              head,
              rewound: rewound || undefined,
            })),
          ),
        );
      } else {
        terminal.write(hitLines(terminal, result));
        if (hasMore && !args.n) report.note(`There are more: add -n ${DEFAULT_HITS * 5}`);
        if (searched === 0 && !args.agent && !args.since) await sayNothingSaved(ctx, args.repo);
        else if (sessions.length === 0)
          report.note(
            `Not found in ${count(searched, 'saved session')}. To save the rest, and the newest turns: dx import`,
          );
      }
      if (unreadable.length > 0) terminal.exitCode = PARTLY_DONE;
    });
