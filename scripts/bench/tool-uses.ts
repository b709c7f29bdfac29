// Tool calls as Claude Code records them, with the second copies and progress records that make up most of a transcript.
import type { Random } from './random.js';
import { linesOf, sourcePath, textOf } from './text.js';

export interface ToolUse {
  name: string;
  input: object;
  output: string;
  failed?: boolean;
  /** The client's own copy of the result. */
  copy: unknown;
  progress?: object[];
}

const LONGEST = 450_000;
const COMMANDS = ['npm test', 'npx tsc --noEmit', 'git status', 'git diff', 'npm run build', 'ls -la'];

export class ToolUses {
  /** The file in hand, which is read and edited several times over. */
  private file: { path: string; lines: string[] } | undefined;

  constructor(
    private readonly random: Random,
    private readonly cwd: string,
  ) {}

  /** `room` is about the most that it should take, in bytes. */
  next(room: number): ToolUse {
    const size = (median: number): number => Math.min(this.random.around(median), room / 4, LONGEST) + 1;
    const draw = this.random.next();
    if (draw < 0.2 || !this.file) return this.read(size(3000));
    if (draw < 0.5) return this.edit(this.file);
    if (draw < 0.54) return this.write(size(2500));
    return draw < 0.66 ? this.grep(size(600)) : this.bash(size(1000), room);
  }

  private open(size: number): { path: string; lines: string[] } {
    const lines = textOf(this.random, 'code', size).split('\n');
    return (this.file = { path: `${this.cwd}/${sourcePath(this.random)}`, lines });
  }

  private read(size: number): ToolUse {
    const { path, lines } = this.open(size);
    const file = { filePath: path, content: lines.join('\n'), numLines: lines.length, startLine: 1 };
    const output = lines.map((line, index) => `${String(index + 1).padStart(6)}→${line}`).join('\n');
    return { name: 'Read', input: { file_path: path }, output, copy: { type: 'text', file } };
  }

  private write(size: number): ToolUse {
    const { path, lines } = this.open(size);
    const content = lines.join('\n');
    const copy = { type: 'create', filePath: path, content, structuredPatch: [] };
    return { name: 'Write', input: { file_path: path, content }, output: `File created at: ${path}`, copy };
  }

  private edit({ path, lines }: { path: string; lines: string[] }): ToolUse {
    const { random } = this;
    const originalFile = lines.join('\n');
    const at = random.below(lines.length);
    const added = textOf(random, 'code', random.around(200)).split('\n');
    const removed = lines.splice(at, 1 + random.below(10), ...added);
    const oldString = removed.join('\n');
    const newString = added.join('\n');
    const input = { file_path: path, old_string: oldString, new_string: newString, replace_all: false };
    if (random.chance(0.04)) {
      const output = '<tool_use_error>String to replace not found in file.</tool_use_error>';
      return { name: 'Edit', input, output, failed: true, copy: `Error: ${output}` };
    }
    const hunk = {
      oldStart: at + 1,
      oldLines: removed.length,
      newStart: at + 1,
      newLines: added.length,
      lines: [...removed.map((line) => `-${line}`), ...added.map((line) => `+${line}`)],
    };
    const copy = { filePath: path, oldString, newString, originalFile, structuredPatch: [hunk] };
    return { name: 'Edit', input, output: `The file ${path} has been updated successfully.`, copy };
  }

  private grep(size: number): ToolUse {
    const content = textOf(this.random, 'log', size);
    const input = { pattern: content.split(' ').at(-1), path: this.cwd, output_mode: 'content' };
    return { name: 'Grep', input, output: content, copy: { mode: 'content', filenames: [], content } };
  }

  private bash(size: number, room: number): ToolUse {
    const { random } = this;
    const lines = linesOf(random, 'log', size);
    const stdout = lines.join('\n');
    const failed = random.chance(0.1);
    const seconds = random.chance(0.5)
      ? Math.min(random.around(11), 300, Math.floor(room / (size + 900)))
      : 0;
    const progress = Array.from({ length: seconds }, (_, second) => {
      const sofar = lines.slice(0, Math.ceil(((second + 2) / (seconds + 1)) * lines.length));
      const output = { output: sofar.slice(-5).join('\n'), fullOutput: sofar.join('\n') };
      return { type: 'bash_progress', ...output, elapsedTimeSeconds: second + 2, totalLines: sofar.length };
    });
    const command = `${random.pick(COMMANDS)} -- ${sourcePath(random)} 2>&1 | tail -n ${lines.length}`;
    return {
      name: 'Bash',
      input: { command, description: textOf(random, 'prose', 1).slice(0, 40) },
      output: failed ? `Exit code 1\n${stdout}` : stdout,
      failed,
      copy: failed ? `Error: ${stdout}` : { stdout, stderr: '', interrupted: false, isImage: false },
      progress,
    };
  }
}
