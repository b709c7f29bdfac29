// Reads the edits cache. What was rewound is left out here, since a rewind can come long after the edit was cached.
import { crc32 } from 'node:zlib';
import type { PartLocation, Span } from '../../cache/packs.js';
import type { SessionCache } from '../../cache/session-cache.js';
import type { Checkout } from '../../git/checkout.js';
import { TRANSCRIPT } from '../../store/format.js';
import type { Row } from '../../store/rows.js';
import { compareText } from '../../system/text.js';
import type { Context } from '../context.js';
import { withIndex } from '../indexing.js';
import { isInRepo } from '../listing.js';
import { editIndexer, type Header, type Modified, nameOf } from './parts.js';
import type { Deed, Position, RecordedCommand, RecordedEdit, RecordedSubject, TurnPart } from './recorder.js';

export interface SessionDeed extends Deed {
  row: Row;
}

export interface Edit extends RecordedEdit, SessionDeed {
  /** True if no call spelled it out, and it is the difference of two saved states. */
  isFromState?: boolean;
}

export interface IndexedTurn extends Omit<TurnPart, 'counts'> {
  prompt: string;
  rewound: boolean;
  /** The turn before it that was not rewound. */
  previous: IndexedTurn | undefined;
}

interface Part {
  row: Row;
  location: PartLocation;
  header: Header;
}

/** A file's time comes from a clock that lags by up to a tick. */
const FILE_CLOCK_MS = 20;

export class EditIndex {
  private readonly parts: Part[];
  private readonly turns = new Map<string, IndexedTurn[]>();
  private readonly edits = new Map<string, Edit[]>();
  private modified: [Row, Modified[]][] | undefined;

  constructor(
    private readonly cache: SessionCache,
    readonly rows: Row[],
  ) {
    // What a fork or a received copy repeats belongs to its origin, which therefore comes first.
    // An import saves both at once, and then the one that ended first is taken for it.
    const savedAt = ({ id, updatedAt }: Row): string =>
      [cache.entries.get(id)?.savedAt ?? '', updatedAt].toSorted()[0] ?? '';
    const ordered = rows.toSorted(
      (a, b) =>
        Number(!!(a.origin ?? a.received)) - Number(!!(b.origin ?? b.received)) ||
        compareText(savedAt(a), savedAt(b)),
    );
    this.parts = ordered.flatMap((row) =>
      cache
        .partsOf(row.id)
        .map((location) => ({ row, location, header: JSON.parse(cache.packs.header(location).toString()) })),
    );
  }

  /** The ids of the sessions that could not be read in full. */
  get unreadable(): string[] {
    return this.cache.unreadable;
  }

  /** The edits of all files with the same name as this one, in any folder. */
  editsNamedLike(path: string): Edit[] {
    const name = nameOf(path);
    const edits =
      this.edits.get(name) ??
      this.standing(
        ({ header, location }) =>
          header.edits[name] ? this.read<RecordedEdit>(location, header.edits[name]) : [],
        (edit) => `${edit.path} ${edit.marks} ${edit.keys[edit.marks.indexOf('+')]} ${edit.removed[0]}`,
      );
    this.edits.set(name, edits);
    return edits;
  }

  /** The names of all files that were edited, each after a `/`. */
  names(): string[] {
    return [...new Set(this.parts.flatMap(({ header }) => Object.keys(header.edits)))];
  }

  /** The names of the files that were written whole with some of these lines. */
  namesHolding(keys: string[]): string[] {
    const hashes = new Set<unknown>(keys.map((key) => crc32(key)));
    const files = this.parts.flatMap(({ header }) =>
      header.written.filter((file) => file.some((hash) => hashes.has(hash))),
    );
    return [...new Set(files.map(([name]) => name))];
  }

  subjects(isWanted: (subject: string) => boolean): (RecordedSubject & SessionDeed)[] {
    return this.standing(
      ({ header }) => header.subjects.filter(({ subject }) => isWanted(subject)),
      ({ subject }) => subject,
    );
  }

  /** The saved states in which a file was last written while a command of their session ran. */
  writtenByCommands(path: string): { state: string; command: RecordedCommand & SessionDeed }[] {
    this.modified ??= [...new Map(this.parts.map((part) => [part.row, part])).values()].map(
      ({ row, location, header }) => [
        row,
        header.modified ? this.read<Modified>(location, header.modified) : [],
      ],
    );
    return this.modified.flatMap(([row, all]) => {
      const own = all.filter(([each]) => each === path);
      const commands = this.parts.flatMap((part) =>
        part.row === row && own.length > 0
          ? this.read<RecordedCommand>(part.location, part.header.commands)
          : [],
      );
      return own.flatMap(([, time, state]) => {
        const command = commands.findLast(
          ({ at = Infinity, until }) => at <= time + FILE_CLOCK_MS && time <= until,
        );
        return command && !this.isRewound(row, command.position)
          ? [{ state, command: { ...command, row } }]
          : [];
      });
    });
  }

  /** In the order of their files, and within each as they started. */
  turnsOf(row: Row): IndexedTurn[] {
    const turns = this.turns.get(row.id) ?? this.readTurns(row);
    this.turns.set(row.id, turns);
    return turns;
  }

  /** The turns in the transcript of the head with that number. A later head's own begin where it parts from the first. */
  turnsOn(row: Row, head: number): IndexedTurn[] {
    const cursors = this.cache.entries.get(row.id)?.cursors ?? [];
    const inTranscript = (number: number): IndexedTurn[] =>
      this.turnsOf(row).filter(
        ({ position: [file] }) => cursors[file]?.head === number && cursors[file].path === TRANSCRIPT,
      );
    const own = inTranscript(head);
    const parting = own[0]?.position[1] ?? Infinity;
    return head === 1 ? own : [...inTranscript(1).filter(({ end = 0 }) => end < parting), ...own];
  }

  turnOf({ row, position: [file, offset], at = Infinity }: SessionDeed): IndexedTurn | undefined {
    const turns = this.turnsOf(row);
    // A second head or a fork may go on with a turn that started in another file.
    return (
      turns.findLast(({ position, rewound }) => !rewound && position[0] === file && position[1] <= offset) ??
      turns.findLast((turn) => !turn.rewound && turn.position[0] < file && Date.parse(turn.at ?? '') <= at)
    );
  }

  /** The number of the first head that has a position. */
  headOf({ row, position: [file] }: SessionDeed): number {
    return this.cache.entries.get(row.id)?.cursors[file]?.head ?? 1;
  }

  private read<T>(location: PartLocation, span: Span): T[] {
    return JSON.parse(this.cache.packs.body(location, span).toString());
  }

  private isRewound({ id }: Row, [file, offset]: Position): boolean {
    return !!this.cache.entries.get(id)?.cursors[file]?.rewound.includes(offset);
  }

  /** The deeds that were not rewound, and that no fork merely repeats. */
  private standing<T extends Deed>(
    deedsIn: (part: Part) => T[],
    identify: (deed: T) => string,
  ): (T & SessionDeed)[] {
    const owners = new Map<string, Row>();
    return this.parts.flatMap((part) =>
      deedsIn(part).flatMap((deed) => {
        const { row } = part;
        if (this.isRewound(row, deed.position)) return [];
        const identity = `${deed.at ?? deed.position[1]} ${identify(deed)}`;
        if (!owners.has(identity)) owners.set(identity, row);
        return owners.get(identity) === row ? [Object.assign(deed, { row })] : [];
      }),
    );
  }

  private readTurns(row: Row): IndexedTurn[] {
    const parts = this.parts
      .flatMap((part) =>
        part.row.id === row.id ? this.read<TurnPart>(part.location, part.header.turns) : [],
      )
      .toSorted((a, b) => a.position[0] - b.position[0]);
    const joined: TurnPart[] = [];
    for (const part of parts) {
      const last = joined.at(-1);
      if (part.prompt !== undefined) joined.push(part);
      else if (last?.position[0] === part.position[0])
        Object.assign(last, part, { position: last.position, counts: last.counts || part.counts });
    }
    const turns: IndexedTurn[] = [];
    let previous: IndexedTurn | undefined;
    for (const { counts, prompt = '', ...part } of joined) {
      if (!counts) continue;
      const turn: IndexedTurn = { ...part, prompt, rewound: this.isRewound(row, part.position), previous };
      turns.push(turn);
      if (!turn.rewound) previous = turn;
    }
    return turns;
  }
}

/** A session with no repo may have started above this one, or in a work tree that is gone. */
export const mayHaveEdited = (row: Row, checkout: Checkout): boolean =>
  row.messages > 0 && (row.repo === null || isInRepo(row, checkout));

/** Runs `use` on the edits of the wanted sessions, read up to date. It may be run again. */
export function withEdits<T>(
  ctx: Context,
  wanted: (row: Row) => boolean,
  use: (index: EditIndex) => Promise<T>,
): Promise<T> {
  return withIndex(ctx, editIndexer, wanted, (cache, rows) => use(new EditIndex(cache, rows)));
}
