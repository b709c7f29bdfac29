// Seeded Claude Code sessions, shaped like real ones: a median of 0.7 of the mean size, 1.4% prose, 3% tool input,
// 13% tool results, and the rest envelopes, progress records and second copies. They compress 8 to 10 times.
import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { projectName } from '../../src/agents/claude/folders.js';
import { Random } from './random.js';
import { textOf } from './text.js';
import { type ToolUse, ToolUses } from './tool-uses.js';

const MODELS = ['claude-opus-4-5-20251101', 'claude-sonnet-4-5-20250929', 'claude-haiku-4-5-20251001'];
const BRANCHES = ['main', 'fix/login', 'feature/cache', 'refactor/queue', 'release'];
const FIRST_DAY = Date.UTC(2026, 0, 1);
const COMPACTS_AT_TOKENS = 165_000;

/** One session in `<home>/.claude`, started in `cwd`. Nothing is written until it grows. */
export class GeneratedSession {
  readonly id: string;
  readonly path: string;
  size = 0;
  private readonly random: Random;
  private readonly tools: ToolUses;
  private readonly model: string;
  private readonly branch: string;
  private pending: string[] = [];
  private parent: string | null = null;
  private time: number;
  private context = 18_000;

  constructor(
    home: string,
    readonly cwd: string,
    seed: number,
  ) {
    const random = (this.random = new Random(seed));
    this.id = random.uuid();
    this.path = join(home, '.claude', 'projects', projectName(cwd), `${this.id}.jsonl`);
    this.tools = new ToolUses(random, cwd);
    [this.model, this.branch] = [random.favour(MODELS), random.favour(BRANCHES)];
    this.time = FIRST_DAY + random.below(90 * 864e5);
  }

  /** Appends turns until the file has about `size` bytes, and at least one. */
  growTo(size: number): this {
    do this.turn(size, this.random.around(7));
    while (this.size < size - 2000);
    return this;
  }

  /** Appends an ordinary turn of some 10 kB: a prompt, one tool call and a reply. */
  addTurn(): this {
    this.turn(this.size + 12_000, 1);
    return this;
  }

  private turn(limit: number, steps: number): void {
    const { random } = this;
    this.time += random.around(60_000);
    this.record('user', { message: { role: 'user', content: textOf(random, 'prose', random.around(110)) } });
    for (let step = 0; step < steps && this.size < limit - 6000; step++) {
      const uses = Array.from({ length: random.chance(0.15) ? 2 : 1 }, () =>
        this.tools.next(limit - this.size),
      );
      this.step(uses.map((use) => ({ ...use, id: random.token('toolu') })));
    }
    this.reply([{ type: 'text', text: textOf(random, 'prose', random.around(350)) }]);
    if (this.context > COMPACTS_AT_TOKENS) this.compact();
    mkdirSync(dirname(this.path), { recursive: true });
    appendFileSync(this.path, this.pending.splice(0).join(''));
  }

  private step(uses: (ToolUse & { id: string })[]): void {
    const { random } = this;
    const thinking = random.chance(0.2) && textOf(random, 'prose', random.around(150));
    const signature = thinking && random.bytes(120 + thinking.length).toString('base64');
    this.reply([
      ...(thinking ? [{ type: 'thinking', thinking, signature }] : []),
      ...(random.chance(0.35) ? [{ type: 'text', text: textOf(random, 'prose', 40) }] : []),
      ...uses.map(({ id, name, input }) => ({ type: 'tool_use', id, name, input })),
    ]);
    for (const { id, output, failed = false, copy, progress = [] } of uses) {
      for (const data of progress) this.record('progress', { data, toolUseID: id, parentToolUseID: id });
      const content = [{ tool_use_id: id, type: 'tool_result', content: output, is_error: failed }];
      this.record('user', { message: { role: 'user', content }, toolUseResult: copy });
      this.context += output.length >> 1;
    }
  }

  /** One line for each block. Each repeats the usage, and only the last has the final count of output. */
  private reply(blocks: object[]): void {
    const { random, model } = this;
    const id = random.token('msg');
    const requestId = random.token('req');
    const fresh = random.around(400);
    const cached = { cache_creation_input_tokens: fresh, cache_read_input_tokens: this.context };
    const input = { input_tokens: random.around(4), ...cached };
    this.context += fresh;
    for (const [index, block] of blocks.entries()) {
      const output = index < blocks.length - 1 ? 3 : random.around(220);
      const lifetimes = { ephemeral_5m_input_tokens: fresh, ephemeral_1h_input_tokens: 0 };
      const usage = { ...input, cache_creation: lifetimes, output_tokens: output, service_tier: 'standard' };
      const message = {
        model,
        id,
        type: 'message',
        role: 'assistant',
        content: [block],
        stop_reason: null,
        usage,
      };
      this.record('assistant', { message, requestId });
    }
  }

  private compact(): void {
    const compactMetadata = { trigger: 'auto', preTokens: this.context };
    const cut = { parentUuid: null, logicalParentUuid: this.parent };
    this.record('system', {
      ...cut,
      subtype: 'compact_boundary',
      content: 'Conversation compacted',
      compactMetadata,
    });
    const message = { role: 'user', content: textOf(this.random, 'prose', 5000) };
    this.record('user', { message, isCompactSummary: true });
    this.context = 20_000;
  }

  private record(type: string, fields: object): void {
    const uuid = this.random.uuid();
    this.time += type === 'progress' ? 1000 : this.random.around(2500);
    const line = JSON.stringify({
      parentUuid: this.parent,
      isSidechain: false,
      userType: 'external',
      cwd: this.cwd,
      sessionId: this.id,
      version: '2.1.42',
      gitBranch: this.branch,
      type,
      ...fields,
      uuid,
      timestamp: new Date(this.time).toISOString(),
    });
    this.parent = uuid;
    this.pending.push(`${line}\n`);
    this.size += Buffer.byteLength(line) + 1;
  }
}

export interface CorpusPlan {
  home: string;
  /** Where the sessions ran. The first folders get the most. */
  folders: string[];
  sessions: number;
  /** Of all transcripts together. */
  bytes: number;
  seed?: number;
}

/** Writes the sessions, and returns the last, to which turns can be added. */
export function writeCorpus({ home, folders, sessions, bytes, seed = 1 }: CorpusPlan): GeneratedSession {
  const random = new Random(seed);
  const weights = Array.from({ length: sessions }, () => random.around(1000, 0.85));
  let bytesLeft = bytes;
  let weightLeft = weights.reduce((sum, weight) => sum + weight, 0);
  let session: GeneratedSession | undefined;
  for (const [index, weight] of weights.entries()) {
    session = new GeneratedSession(home, random.favour(folders), seed * 1e6 + index);
    bytesLeft -= session.growTo((bytesLeft * weight) / weightLeft).size;
    weightLeft -= weight;
  }
  if (!session) throw new Error('A corpus needs at least one session.');
  return session;
}
