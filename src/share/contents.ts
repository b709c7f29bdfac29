// What a share holds, found by receiving it into an empty store. The page and both summaries come from there.
import { leftOutInWords, positionInWords } from '../code/words.js';
import { turnsOf } from '../conversation/turns.js';
import type { Context } from '../sessions/context.js';
import { conversationOf } from '../sessions/conversation.js';
import type { Session } from '../store/session.js';
import { Store } from '../store/store.js';
import { withTempFolder } from '../system/files.js';
import { byteSize, count, dotted, oneLine } from '../system/text.js';
import { receive } from './receive.js';
import type { Unpacked } from './unpack.js';

export function asReceived<T>(
  { host }: Context,
  share: Unpacked,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  return withTempFolder(async (dxHome) => {
    const store = new Store({ ...host, dxHome });
    await store.write(share.id, (writer) => receive(writer, share));
    return use(store.session(share.id));
  });
}

const NAMED = 10;

function some(noun: string, names: string[]): string {
  const more = names.length > NAMED ? ` and ${names.length - NAMED} more` : '';
  const named = names.slice(0, NAMED).map((name) => oneLine(name, 80));
  return `${count(names.length, noun)}: ${named.join(', ')}${more}`;
}

function codeLines({ code }: Unpacked): (string | false | undefined)[] {
  if (!code) return ['none'];
  const { subjects, paths, trees } = code;
  if (subjects.length === 0 && !trees) return [`no unfinished work, ${positionInWords(code)}`];
  const leftOut = leftOutInWords(code);
  return [
    subjects.length > 0 && some('unpushed commit', subjects),
    paths.committed.length > 0 && some('committed file', paths.committed),
    trees && (paths.changed.length > 0 ? some('changed file', paths.changed) : 'changes with no new content'),
    trees && code.changed > paths.changed.length && 'other files may be deleted or moved',
    leftOut && oneLine(leftOut, 500),
  ];
}

export const row = (label: string, text: string): string => `  ${label.padEnd(9)}${text}`;

/** `session` is the share as `asReceived` gives it. */
export async function contentsInWords(share: Unpacked, session: Session): Promise<string> {
  const { agent, about, by, files, summary } = share;
  const { latest, title, links } = session.state;
  const prompts: string[] = [];
  let rewound = 0;
  for await (const turn of turnsOf((await conversationOf(session, latest)).entries)) {
    if (turn.prompt && turn.rewound) rewound++;
    else if (turn.prompt) prompts.push(oneLine(turn.prompt.slice(0, 2000), 68));
  }
  const size = [...files.values()].reduce((sum, { length }) => sum + length, 0);
  const rows: Record<string, (string | false | undefined)[]> = {
    Title: [oneLine(title, 120)],
    From: [`${by} on ${about.machine}`],
    Repo: [dotted(oneLine(about.repo?.remote ?? about.repo?.name ?? 'none', 200), positionInWords(about))],
    Holds: [
      dotted(
        agent.label,
        count(prompts.length, 'prompt'),
        rewound > 0 && count(rewound, 'rewound prompt'),
        count(summary.messages, 'message'),
        files.size > 1 && count(files.size - 1, 'side file'),
        byteSize(size),
      ),
    ],
    First: prompts.slice(0, 1),
    Last: prompts.slice(1).slice(-1),
    Commits: [
      links.length > 0 &&
        some(
          'commit',
          links.map(({ subject }) => subject),
        ),
    ],
    Code: codeLines(share),
  };
  return Object.entries(rows)
    .flatMap(([label, lines]) =>
      lines
        .filter((line) => typeof line === 'string')
        .map((line, index) => row(index === 0 ? label : '', line)),
    )
    .join('\n');
}
