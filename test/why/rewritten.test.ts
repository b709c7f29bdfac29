import { join } from 'node:path';
import { structuredPatch } from 'diff';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Project, text } from './project.js';

const COMMON = ['return null;', "log('done');", 'await flush();'];

/** They are common from the start. A line that stands alone in a file is whoever's git says it is. */
const PRELUDE = [...COMMON, ...COMMON, 'start();'].map((line) => ({ text: line, by: null }));

/** Sessions and a person write one file of functions, and it knows who wrote each line. */
class Story {
  name = 'app.js';
  /** Each is a list of `{ text, by }`, where `by` is a prompt, or null for the person. */
  functions = [];
  commits = 0;
  count = 0;
  sessions = [];

  constructor(project) {
    this.project = project;
  }

  get lines() {
    return [...PRELUDE, ...this.functions.flat()];
  }

  get content() {
    return text(...this.lines.map((line) => line.text));
  }

  statement() {
    return `  const value${++this.count} = load('item ${this.count}', options);`;
  }

  /** Adds a function, changes a line or removes a function. Returns a piece of the old text and what it became. */
  change(by, pick) {
    const at = pick % (this.functions.length + 1);
    const target = this.functions[at];
    const joined = (lines = []) => text(...lines.map((line) => line.text));
    const before = joined(target);
    const changeable = target?.findIndex((line) => /^\s*const.*;$/.test(line.text)) ?? -1;
    if (pick % 3 === 0 && changeable !== -1) {
      target[changeable] = { text: this.statement(), by };
      return [before, joined(target)];
    }
    if (pick % 7 === 1 && target && this.functions.length > 2)
      return [joined(this.functions.splice(at, 1)[0]), ''];
    const made = [`function step${++this.count}() {`, this.statement(), `  ${COMMON[(pick >> 3) % 3]}`, '}'];
    const last = joined(this.functions.at(-1));
    this.functions.splice(
      at,
      0,
      made.map((line) => ({ text: line, by })),
    );
    return target ? [before, text(...made) + before] : [last, last + text(...made)];
  }

  turn(pick) {
    const prompt = `prompt ${++this.count}`;
    const index = (pick >> 5) % 3;
    return [prompt, (this.sessions[index] = this.project.ask(prompt, this.sessions[index]))];
  }

  save() {
    this.project.repo.write(this.name, this.content);
  }

  async commit() {
    await this.project.commit(`Commit ${++this.commits}`);
  }

  steps = {
    byHand: (pick) => {
      this.change(null, pick);
      this.save();
    },
    withPatch: (pick) => {
      const [prompt, session] = this.turn(pick);
      const old = this.content;
      const [before, after] = this.change(prompt, pick);
      const filePath = join(session.cwd, this.name);
      const { hunks } = structuredPatch('', '', old, this.content, '', '', { context: 3 });
      session.call('Edit', { file_path: filePath, old_string: before, new_string: after });
      session.result('edited', { toolUseResult: { filePath, structuredPatch: hunks } });
      this.save();
    },
    withoutPatch: (pick) => {
      const [prompt, session] = this.turn(pick);
      this.project.edit(session, this.name, ...this.change(prompt, pick));
      this.save();
    },
    overwrite: (pick) => {
      const [prompt, session] = this.turn(pick);
      this.project.read(session, this.name);
      this.change(prompt, pick);
      this.project.write(session, this.name, this.content);
    },
    // The person then types the very lines that the agent did not get to write.
    failOrRewind: (pick) => {
      const [, session] = this.turn(pick);
      const [before, after] = this.change(null, pick);
      const fork = session.reply('Let me try').parent;
      if (pick & 1) session.prompt('taken back');
      session.call('Edit', {
        file_path: join(session.cwd, this.name),
        old_string: before,
        new_string: after,
      });
      session.result('', { isError: !(pick & 1) });
      if (pick & 1) Object.assign(session, { parent: fork }).turn('instead');
      this.save();
    },
    commit: () => this.commit(),
    amend: () => this.project.git('commit', '-qa', '--amend', '--allow-empty', '--no-edit'),
    squash: async (pick) => {
      const count = 1 + (pick % this.commits);
      await this.project.git('reset', '-q', '--soft', `HEAD~${count}`);
      this.commits -= count;
      await this.commit();
    },
    rebase: (pick) => this.project.git('rebase', '-qf', '--autostash', `HEAD~${1 + (pick % this.commits)}`),
    rename: async () => {
      await this.commit();
      await this.project.git('mv', this.name, (this.name = `module-${++this.count}.js`));
      await this.commit();
    },
    reformat: async (pick) => {
      const restyled = (line) => line.replace(/^ +/, '\t').replaceAll("'", '"');
      const wrapped = (line) =>
        pick & 1 ? line.replace(/\((.+), (options)\);/, '(\n\t\t$1,\n\t\t$2,\n\t);') : line;
      this.functions = this.functions.map((lines) =>
        lines.flatMap(({ text: old, by }) =>
          wrapped(restyled(old))
            .split('\n')
            .map((line) => ({ text: line, by })),
        ),
      );
      this.save();
      await this.commit();
    },
  };
}

const WRITING = [
  'byHand',
  'byHand',
  'withPatch',
  'withPatch',
  'withoutPatch',
  'overwrite',
  'failOrRewind',
  'commit',
  'commit',
];
const REWRITING = ['amend', 'squash', 'rebase', 'rename', 'reformat'];

test('however the history is rewritten, no line gets a wrong author, and most get theirs', async () => {
  const step = fc.tuple(fc.constantFrom(...WRITING, ...WRITING, ...REWRITING), fc.nat(9999));
  const tally = { written: 0, found: 0 };
  const check = async (steps) => {
    const story = new Story(await Project.start());
    story.steps.byHand(2);
    await story.commit();
    for (const [name, pick] of steps) await story.steps[name](pick);
    const prompts = await story.project.prompts(story.name);
    const answers = story.lines.map((line, index) => ({ ...line, said: prompts[index] }));
    expect(answers.filter(({ by, said }) => said !== null && said !== by)).toEqual([]);
    tally.written += answers.filter(({ by }) => by).length;
    tally.found += answers.filter(({ said }) => said).length;
  };
  const stories = fc.noBias(fc.array(step, { minLength: 24, maxLength: 32 }));
  await fc.assert(fc.asyncProperty(stories, check), {
    numRuns: Number(process.env.DX_TEST_RUNS ?? 4),
    endOnFailure: true,
  });
  expect(tally.found / tally.written).toBeGreaterThan(0.85);
}, 600_000);
