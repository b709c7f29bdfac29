import { appendFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Bench, check } from '../bench.js';
import { type Computer, DX } from '../computer.js';
import { GeneratedSession } from '../corpus.js';
import { Random } from '../random.js';
import { against, type Result } from '../results.js';
import { textOf } from '../text.js';

const FILE = 'src/blamed.ts';
const LINES = 2000;

/** About as often as real sessions commit. Each commit changes the blamed file and one more. */
const COMMITS_PER_SESSION = 1.5;

/** More sessions make more such files, since one would have commits that add no line. */
const SESSIONS_PER_FILE = 273;

const LAST_DAY = Date.UTC(2026, 6, 1);

/** Adds turns in which a session edits a file and commits it, and makes those commits. The last file is blamed. */
async function addHistory(
  computer: Computer,
  sessions: GeneratedSession[],
  filesAfter: number,
): Promise<void> {
  const random = new Random(7 + filesAfter);
  const path = join(computer.repo, filesAfter === 0 ? FILE : `src/earlier-${filesAfter}.ts`);
  const commits = Math.ceil(sessions.length * COMMITS_PER_SESSION);
  const lines: string[] = [];
  mkdirSync(dirname(path), { recursive: true });
  for (let number = 1; number <= commits; number++) {
    const session = sessions[number % sessions.length];
    if (!session) continue;
    const at = random.below(lines.length + 1);
    const removed = lines.splice(at, random.below(3));
    const count = Math.ceil((LINES * number) / commits) - lines.length;
    const added = textOf(random, 'code', count * 200)
      .split('\n')
      .slice(0, count);
    const marked = (sign: string, some: string[]): string[] => some.map((line) => sign + line);
    const above = lines.slice(Math.max(0, at - 3), at);
    const below = lines.slice(at, at + 3);
    const hunk = [
      ...marked(' ', above),
      ...marked('-', removed),
      ...marked('+', added),
      ...marked(' ', below),
    ];
    lines.splice(at, 0, ...added);
    writeFileSync(path, `${lines.join('\n')}\n`);
    writeFileSync(join(computer.repo, `src/other-${number % 50}.ts`), textOf(random, 'code', 4000));

    const time = LAST_DAY + (number - filesAfter * commits) * 3600_000;
    const date = new Date(time + 60_000).toISOString();
    await computer.git('add', '-A');
    const env = { GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
    const { stdout } = await computer.run('git', ['commit', '-m', `Step ${number}`], { env });
    appendTurn(session, time, `Do step ${number}`, [
      ['Edit', { file_path: path }, 'Updated.', { filePath: path, structuredPatch: [{ lines: hunk }] }],
      ['Bash', { command: `git commit -am "Step ${number}"` }, stdout, undefined],
    ]);
  }
}

type Use = [tool: string, input: object, output: string, copy: object | undefined];

function appendTurn({ path, cwd }: GeneratedSession, time: number, prompt: string, uses: Use[]): void {
  const record = (type: string, content: unknown, toolUseResult?: object): string =>
    `${JSON.stringify({ type, cwd, timestamp: new Date(time), message: { role: type, content }, toolUseResult })}\n`;
  const calls = uses.flatMap(([name, input, content, copy]) => [
    record('assistant', [{ type: 'tool_use', id: `${name}-${time}`, name, input }]),
    record('user', [{ type: 'tool_result', tool_use_id: `${name}-${time}`, content }], copy),
  ]);
  appendFileSync(path, [record('user', prompt), ...calls].join(''));
}

export async function* whyRows(bench: Bench): AsyncGenerator<Result> {
  const { history } = bench.scale;
  const computer = await bench.computer();
  const sessions = Array.from({ length: history.sessions }, (_, seed) =>
    new GeneratedSession(computer.home, computer.repo, seed).growTo(history.bytes / history.sessions),
  );
  for (let after = Math.ceil(sessions.length / SESSIONS_PER_FILE) - 1; after >= 0; after--)
    await addHistory(
      computer,
      sessions.slice(after * SESSIONS_PER_FILE, (after + 1) * SESSIONS_PER_FILE),
      after,
    );
  const on: Result['on'] = [`${history.sessions} sessions of one repo`, history.bytes];

  const importWith = async (git: string): Promise<{ ms: number; commits: number }> => {
    rmSync(join(computer.home, '.dx'), { recursive: true, force: true });
    renameSync(join(computer.repo, '.git'), join(computer.repo, git));
    const { ms, stdout } = await computer.run(process.execPath, [DX, 'import', '--json'], {
      cwd: computer.home,
    });
    renameSync(join(computer.repo, git), join(computer.repo, '.git'));
    return { ms, commits: JSON.parse(stdout).commits };
  };
  const without = await importWith('.away');
  const within = await importWith('.git');
  check(
    without.commits === 0 && within.commits >= history.sessions,
    'an import links commits only where the repo is',
  );
  yield {
    work: '`dx import`, linking commits',
    on,
    unit: 'ms',
    ...against(within.ms, 'with the repo away', without.ms, 1.5),
  };

  const searched = await computer.dx('search', 'redirect');
  const cold = await computer.watched(DX, 'why', 'HEAD', '--json');
  check(JSON.parse(cold.stdout)[0].lines > 0, "the last commit's lines are matched");
  yield {
    work: 'The first `dx why`',
    on,
    unit: 'ms',
    ...against(cold.ms, 'the first `dx search`', searched.ms, 1),
    peak: cold.peak,
  };

  const blamed: { id: string | null }[] = JSON.parse((await computer.dx('blame', FILE, '--json')).stdout);
  check(blamed.filter(({ id }) => id).length > 0.8 * LINES, 'most lines have their session');
  const time = await bench.race(
    () => computer.node('-e', '0'),
    () => computer.dx('why', 'HEAD~1'),
    () => computer.dx('why', `${FILE}:${LINES / 2}`),
    () => computer.git('blame', FILE),
    () => computer.dx('blame', FILE),
    () => {
      rmSync(join(computer.home, '.dx/cache/diffs'), { recursive: true, force: true });
      return computer.dx('blame', FILE);
    },
  );
  yield { work: '`dx why <commit>`', on, unit: 'ms', ...against(time(1), '`node -e 0`', time(0), 5) };
  yield { work: '`dx why <file>:<line>`', on, unit: 'ms', ...against(time(2), '`node -e 0`', time(0), 5) };
  const allowed = 2 * time(3) + 5 * time(0);
  yield {
    work: '`dx blame` of 2,000 lines',
    on,
    unit: 'ms',
    ...against(time(4), '2× `git blame` and 5× `node -e 0`', allowed, 1),
  };
  yield {
    work: 'The first `dx blame` of that file',
    on,
    unit: 'ms',
    dx: time(5),
    baseline: ['`git blame`', time(3)],
  };
}
