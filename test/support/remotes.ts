import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { loadAgent } from '../../src/agents/registry.js';
import { saveCopies, saveSession } from '../../src/capture/save.js';
import { dropSession, renameSession, reviveSession } from '../../src/store/marks.js';
import { chooseTarget } from '../../src/sync/open-target.js';
import { setUp } from '../../src/sync/setup.js';
import { sync } from '../../src/sync/sync.js';
import { filesBelow } from '../../src/system/files.js';
import { startGitHttp } from './git-http.js';
import { bareRepo, Folder, Machine, removeFolder } from './machine.js';
import { startSshd } from './sshd.js';
import { needs } from './tools.js';

/** A machine that syncs with one target, through src/ and without a process of its own. */
class Peer extends Machine {
  constructor(name, remote) {
    super(name);
    Object.assign(this.variables, remote.variables);
    /** How wrong its clock is, in milliseconds. */
    Object.assign(this, { url: remote.url, skew: 0 });
  }

  get ctx() {
    return this.context({ now: () => new Date(Date.now() + this.skew) });
  }

  async sync(request = { pull: true, push: true }) {
    const { ctx } = this;
    return sync(ctx, await chooseTarget(ctx, this.url), request);
  }

  push(request = {}) {
    return this.sync({ push: true, ...request });
  }

  pull(request = {}) {
    return this.sync({ pull: true, ...request });
  }

  async setUp(request = {}) {
    const { ctx } = this;
    return setUp(ctx, await chooseTarget(ctx, this.url), request);
  }

  get keyFile() {
    return join(this.dxHome, 'sync/key.txt');
  }

  /** Saves a transcript of this machine, and returns it. */
  async save(transcript, trigger = 'snap') {
    const [ctx, agent] = [this.ctx, await loadAgent('claude')];
    const [local] = await agent.find(ctx.host, transcript.id);
    await saveSession(ctx, { ...local, agent }, { trigger });
    return transcript;
  }

  /** Saves and pushes with one store, as the hook at a turn's end does. */
  async endTurn({ id }, ctx = this.ctx) {
    await saveCopies(ctx, await loadAgent('claude'), id, { trigger: 'turn' });
    return sync(ctx, await chooseTarget(ctx, this.url), { pull: true, push: true, after: 'turn' });
  }

  /** A new saved session of one turn. */
  talk(prompt) {
    return this.save(this.session().turn(prompt));
  }

  /** Puts a saved session where the agent would continue it. */
  async restore(id, head = -1) {
    const text = (await this.heads(id)).at(head);
    this.session(id).remove();
    this.session(id).raw(text);
    return this.session(id);
  }

  stored(id) {
    return this.ctx.store.session(id);
  }

  /** The transcript of each head. */
  heads(id) {
    const session = this.stored(id);
    return Promise.all(
      session.state.heads.map(async ({ transcript }) => String(await buffer(session.read(transcript)))),
    );
  }

  mark(change, ...args) {
    const { host, store } = this.ctx;
    return { rename: renameSession, drop: dropSession, undrop: reviveSession }[change](host, store, ...args);
  }
}

class Remote {
  constructor(fields) {
    Object.assign(this, { variables: {} }, fields);
  }

  peers(...names) {
    return names.map((name) => new Peer(name, this));
  }

  /** Runs `change` on dx's files as a folder, and puts the result on the target. */
  async tamper(change) {
    if (!this.repo) return change(this.folder);
    const clone = await this.checkOut();
    await change(clone);
    await clone.git('add', '-A');
    await clone.git('commit', '-q', '-m', 'Tamper');
    return clone.git('push', '-q');
  }

  /** The content of each of dx's files, by path. */
  async files() {
    const { path } = this.repo ? await this.checkOut() : this.folder;
    const names = filesBelow(path).filter((name) => !name.startsWith('.git/'));
    return new Map(names.map((name) => [name, readFileSync(join(path, name))]));
  }

  checkOut() {
    removeFolder(join(this.server.path, 'clone'));
    return this.server.clone(this.repo);
  }
}

/** An empty target of a kind: `git`, `git over ssh`, `git over HTTP`, `folder` or `rsync`. */
export async function startRemote(context, kind = 'git') {
  const server = Machine.shared('server');
  if (kind.startsWith('git')) {
    const repo = await bareRepo(server, server.path);
    if (kind === 'git') return new Remote({ server, repo, url: repo });
    const service = await (kind === 'git over ssh' ? startSshd(context, server) : startGitHttp(server));
    const url = service.login ? `${service.login}:${repo}` : `${service.url}/remote.git`;
    return new Remote({ server, repo, service, url, variables: service.variables });
  }
  const drive = server.in('my drive');
  const folder = new Folder(server, join(drive.path, 'dx-sessions'));
  if (kind === 'folder') return new Remote({ server, drive, folder, url: drive.path });
  needs(context, 'rsync');
  const service = await startSshd(context, server);
  return new Remote({
    server,
    drive,
    folder,
    service,
    url: `${service.login}:${drive.path}`,
    variables: service.variables,
  });
}
