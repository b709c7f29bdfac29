// Takes from a session's events what the edits cache keeps: its turns, its edits and the subjects that it gave.
import { posix } from 'node:path';
import { patchEdits } from '../../agents/actions.js';
import type { CallEvent, ResultEvent } from '../../conversation/calls.js';
import type { FileEdit } from '../../conversation/events.js';
import { editsIn, subjectsIn } from '../../conversation/shell.js';
import { startsTurn } from '../../conversation/turns.js';
import type { About } from '../../store/records.js';
import { NeedsStart, type PlacedEvent } from '../indexing.js';
import { type EditLines, KnownFile } from './edit-lines.js';

/** The index of a file's cursor, and an offset in that file. */
export type Position = [file: number, offset: number];

export interface Deed {
  /** Epoch milliseconds, if the agent notes times. */
  at: number | undefined;
  /** In the main thread. For a subagent's deed, that of the call which started it. */
  position: Position;
}

export interface RecordedEdit extends EditLines, Deed {
  tool: string;
  /** Absolute, with `/`. So are the folder in which the agent was, and the root of its checkout. */
  path: string;
  cwd: string;
  root: string | undefined;
}

export interface RecordedSubject extends Deed {
  subject: string;
  /** When the command had ended. */
  until: number | undefined;
}

/** A shell command, which may have written files that it does not name. */
export interface RecordedCommand extends Deed {
  until: number;
  tool: string;
  /** True if it looks like one that writes a file's old lines anew: a formatter, or git. */
  rewrites: boolean;
}

const REWRITES =
  /\bgit\b[^\n|;&]*\s(checkout|switch|restore|reset|stash|pull|merge|rebase|cherry-pick|commit|mv)\b|\b(prettier|biome|black|ruff|rubocop|\w*fmt|format|\w*lint|mv|cp|touch)\b/;

const ONLY_READS =
  /^(sleep|cd|ls|cat|head|tail|wc|grep|rg|echo|pwd|true|diff|git (status|log|diff|show|fetch|push)|(npm|pnpm|yarn|bun|cargo|go|make)( run)? test|(npx )?(vitest|jest|tsc --noEmit)|pytest)(\s|$)/;

/** A file that changes during a wait, a search or a test run was changed by someone else. */
function mayWrite(command: string): boolean {
  const rest = command.replace(/\d?>(&\d| ?\/dev\/null)/g, '');
  const parts = rest.split(/[\n;&|]+/).map((part) => part.trim());
  return (
    /[>`]|\$\(|\s(-u|--\S*(update|fix|write))/.test(rest) ||
    parts.some((part) => part && !ONLY_READS.test(part))
  );
}

/** The start of a turn, or without `prompt`, more of the turn that was under way. */
export interface TurnPart {
  position: Position;
  prompt?: string;
  at?: string;
  /** False for a command that the agent has not answered, and that the client may have run by itself. */
  counts: boolean;
  reply?: string;
  plan?: string;
  /** The offsets of its last edit, and of the agent's last words or result. */
  lastEdit?: number;
  end?: number;
}

interface OpenCall {
  call: CallEvent;
  placed: PlacedEvent;
  position: Position;
  turn: TurnPart;
}

const slashed = (path: string): string => path.replaceAll('\\', '/');

const timeOf = (at: string | undefined): number | undefined => (at ? Date.parse(at) : undefined);

function rootOf({ repo, cwd, dir }: About): string | undefined {
  const folder = slashed(cwd);
  return repo ? (dir && folder.endsWith(`/${dir}`) ? folder.slice(0, -dir.length - 1) : folder) : undefined;
}

const cwdOf = ({ event, savedIn }: PlacedEvent): string => slashed(event.cwd ?? savedIn.about.cwd);

function absolute(path: string, placed: PlacedEvent): string {
  const file = slashed(path);
  return posix.normalize(/^(\/|[a-z]:\/)/i.test(file) ? file : `${cwdOf(placed)}/${file}`);
}

export class Recorder {
  readonly turns: TurnPart[] = [];
  readonly edits: RecordedEdit[] = [];
  readonly subjects: RecordedSubject[] = [];
  readonly commands: RecordedCommand[] = [];
  private readonly open = new Map<string, OpenCall>();
  private readonly files = new Map<string, KnownFile>();
  /** The calls that started subagents, by everything that can tie a subagent to one. */
  private readonly callers = new Map<string, OpenCall>();

  /** Unless `isAll`, the events follow others that it does not get. */
  constructor(private readonly isAll: boolean) {}

  add(placed: PlacedEvent): void {
    const { event, file, inSubagent } = placed;
    if (!inSubagent && ['reply', 'call', 'result'].includes(event.kind))
      this.turnOf(placed).end = event.offset;
    if (event.kind === 'call') return this.addCall(event, placed);
    if (event.kind === 'result') return this.addResult(event, file);
    if (inSubagent) {
      const caller = event.kind === 'prompt' && this.callers.get(`prompt ${event.text}`);
      if (caller) this.callers.set(`file ${file}`, caller);
    } else if (event.kind === 'reply')
      Object.assign(this.turnOf(placed), { reply: event.text, counts: true });
    else if (startsTurn(event) && 'text' in event) {
      const last = this.turns.at(-1);
      // Some agents write a prompt's words and images apart.
      if (last?.prompt !== undefined && last.at === event.at && !(last.prompt && event.text))
        last.prompt ||= event.text;
      else
        this.turns.push({
          position: [file, event.offset],
          prompt: event.text,
          at: event.at,
          counts: event.kind === 'prompt',
        });
    }
    return undefined;
  }

  /** A call with no result yet may well have done its work. */
  finish(): void {
    for (const open of this.open.values()) this.close(open, undefined);
  }

  private needEarlierEvents(): void {
    if (!this.isAll) throw new NeedsStart();
  }

  private turnOf({ file, event }: PlacedEvent): TurnPart {
    const last = this.turns.at(-1);
    if (last?.position[0] === file) return last;
    const part: TurnPart = { position: [file, event.offset], counts: false };
    this.turns.push(part);
    return part;
  }

  /** Where in the main thread a subagent was started. Without a tie, the turn that was under way stands in. */
  private callerOf(placed: PlacedEvent): Pick<OpenCall, 'position' | 'turn'> {
    const { event, file, ties } = placed;
    const names = [`call ${ties?.callId ?? event.caller}`, `agent ${ties?.id}`, `file ${file}`];
    const caller = names.map((name) => this.callers.get(name)).find(Boolean);
    if (caller) return caller;
    if (!ties) return { position: [file, event.offset], turn: this.turnOf(placed) };
    this.needEarlierEvents();
    const turn = this.turns.findLast(({ at }) => at && at <= (event.at ?? '')) ?? {
      position: [0, 0],
      counts: false,
    };
    return { position: turn.position, turn };
  }

  private addCall(call: CallEvent, placed: PlacedEvent): void {
    const { action, callId, offset } = call;
    const { position, turn } = placed.inSubagent
      ? this.callerOf(placed)
      : { position: [placed.file, offset] satisfies Position, turn: this.turnOf(placed) };
    const open = { call, placed, position, turn };
    turn.counts = true;
    this.open.set(`${placed.file} ${callId}`, open);
    if (action.type === 'plan' && !placed.inSubagent) turn.plan = action.text;
    if (action.type === 'subagent')
      this.callers.set(`call ${callId}`, open).set(`prompt ${action.prompt}`, open);
  }

  private addResult(result: ResultEvent, file: number): void {
    const open = this.open.get(`${file} ${result.callId}`);
    this.open.delete(`${file} ${result.callId}`);
    if (open) this.close(open, result);
    else this.needEarlierEvents();
  }

  private close(open: OpenCall, result: ResultEvent | undefined): void {
    const { call, placed, position } = open;
    const { action } = call;
    const outcome = result?.outcome ?? 'ok';
    if (result?.subagent) this.callers.set(`agent ${result.subagent}`, open);
    // A command that failed may have written or committed first.
    if (action.type === 'shell' && (outcome === 'ok' || outcome === 'failed')) {
      for (const edit of [...editsIn(action.command), ...patchEdits(action.command)])
        this.addEdit(edit, open);
      const at = timeOf(call.at);
      const until = timeOf(result?.at);
      for (const subject of subjectsIn(action.command)) this.subjects.push({ subject, position, at, until });
      if (until && mayWrite(action.command))
        this.commands.push({ position, at, until, tool: call.tool, rewrites: REWRITES.test(action.command) });
    }
    if (outcome !== 'ok') return;
    if (action.type === 'read' && result) this.fileAt(absolute(action.path, placed)).read(result.text);
    if (action.type === 'edit')
      for (const edit of result?.edits ?? action.edits)
        this.addEdit({ ...edit, isNew: edit.isNew ?? result?.created }, open);
  }

  private fileAt(path: string): KnownFile {
    const file = this.files.get(path) ?? new KnownFile();
    this.files.set(path, file);
    return file;
  }

  private addEdit(edit: FileEdit, { call, placed, position, turn }: OpenCall): void {
    if (edit.replacements && !edit.isNew) this.needEarlierEvents();
    const path = absolute(edit.path, placed);
    const lines = this.fileAt(path).apply(edit);
    turn.lastEdit = position[1];
    if (!lines.marks.includes('+') && lines.removed.length === 0) return;
    const place = { path, cwd: cwdOf(placed), root: rootOf(placed.savedIn.about) };
    this.edits.push({ ...lines, ...place, tool: call.tool, at: timeOf(call.at), position });
  }
}
