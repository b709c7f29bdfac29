import { join } from 'node:path';
import { blame } from '../../src/why/blame.js';
import { fileTarget } from '../../src/why/target.js';
import { why } from '../../src/why/why.js';
import { reasonJson } from '../../src/why/wording.js';
import { saveAll } from '../support/history.js';
import { Machine } from '../support/machine.js';

export const text = (...lines) => lines.map((line) => `${line}\n`).join('');

/** A repo with no hook, whose sessions and commits share one clock. Each step takes a minute. */
export class Project {
  time = Date.parse('2026-03-01T09:00:00Z');

  static async start(machine = new Machine()) {
    const project = Object.assign(new Project(), { repo: machine.in('project') });
    await project.git('init', '-q');
    project.repo.write('README.md', 'A project\n');
    await project.commit('Start');
    return project;
  }

  tick() {
    return (this.time += 60_000);
  }

  git(...args) {
    const date = new Date(this.tick()).toISOString();
    return this.repo.with({ GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date }).git(...args);
  }

  async commit(subject) {
    await this.git('add', '-A');
    await this.git('commit', '-q', '--allow-empty', '-m', subject);
  }

  /** Starts a turn, by default of a new session. */
  ask(prompt, session = this.repo.session()) {
    return Object.assign(session, { time: this.tick() }).prompt(prompt);
  }

  /** As an agent that does not say what the file held. */
  write(session, name, content) {
    this.repo.write(name, content);
    return session.call('Write', { file_path: join(session.cwd, name), content }).result('written');
  }

  /** As an agent that gives no patch. */
  edit(session, name, before, after) {
    this.repo.write(name, this.repo.read(name).replace(before, after));
    const input = { file_path: join(session.cwd, name), old_string: before, new_string: after };
    return session.call('Edit', input).result('edited');
  }

  read(session, name) {
    const numbered = this.repo
      .read(name)
      .split('\n')
      .map((line, index) => `${index + 1}\t${line}`);
    return session.call('Read', { file_path: join(session.cwd, name) }).result(numbered.join('\n'));
  }

  async blame(name) {
    await saveAll(this.repo);
    const ctx = this.repo.context();
    return (await blame(ctx, await fileTarget(ctx, name, undefined))).lines;
  }

  /** For each line, the prompt that wrote it. */
  async prompts(name) {
    return (await this.blame(name)).map(({ writer }) => writer?.prompt ?? null);
  }

  async why(target) {
    await saveAll(this.repo);
    return (await why(this.repo.context(), target)).reasons.map(reasonJson);
  }
}
