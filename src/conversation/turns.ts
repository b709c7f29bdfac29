// What a turn is: something that the user typed, and all that the agent did until the next.
import type { Event } from './events.js';
import type { Call, Entry } from './model.js';

export interface Turn {
  /** Empty for what the agent did before the first prompt that was read. */
  prompt: string;
  at: string | undefined;
  /** Where it starts in the transcript. */
  offset: number;
  /** The agent's last words in it. */
  reply: string | undefined;
  calls: Call[];
  /** True if the user took it back, so that the conversation went on without it. */
  rewound: boolean;
}

/** A command such as /cost counts only if the agent then answers, since the client runs many by itself. */
export const startsTurn = (item: Event | Entry): boolean =>
  item.kind === 'prompt' || (item.kind === 'notice' && item.topic === 'command');

export const offsetOf = ({ id }: Entry | Call): number => Number.parseInt(id);

/** The entries of the main thread in file order, each with whether it was rewound. */
const unfolded = (entry: Entry): [Entry, boolean][] =>
  entry.kind === 'aside' && entry.reason === 'abandoned'
    ? entry.entries.map((each) => [each, true])
    : [[entry, false]];

/** A conversation's turns, rewound ones too, in the order in which they started. */
export async function* turnsOf(entries: AsyncIterable<Entry>): AsyncGenerator<Turn> {
  // A live turn can go on after rewound ones, so they all wait for the next live prompt.
  const open: Turn[] = [];
  const commands = new WeakSet<Turn>();
  const counts = (turn: Turn): boolean => !commands.has(turn) || !!turn.reply || turn.calls.length > 0;
  const begin = (entry: Entry, rewound: boolean, prompt = ''): Turn => {
    const turn: Turn = {
      prompt,
      at: entry.at,
      offset: offsetOf(entry),
      reply: undefined,
      calls: [],
      rewound,
    };
    if (entry.kind !== 'prompt') commands.add(turn);
    open.push(turn);
    return turn;
  };
  for await (const outer of entries) {
    for (const [entry, rewound] of unfolded(outer)) {
      if (startsTurn(entry) && 'text' in entry) {
        if (!rewound) yield* open.splice(0).filter(counts);
        begin(entry, rewound, entry.text);
      }
      // A retry abandons a reply and no prompt, and that reply belongs to no turn.
      const turn =
        open.findLast((each) => each.rewound === rewound) ?? (rewound ? undefined : begin(entry, false));
      if (turn && entry.kind === 'reply') turn.reply = entry.text;
      if (turn && entry.kind === 'tools') turn.calls.push(...entry.calls);
    }
  }
  yield* open.filter(counts);
}
