import { mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadAgent } from '../../src/agents/registry.js';
import { importSessions } from '../../src/capture/import.js';
import { saveCopies } from '../../src/capture/save.js';
import { flawInNames, readNames } from '../../src/settings/lists.js';
import { filesBelow } from '../../src/system/files.js';
import { removeFolder } from '../support/machine.js';
import { startRemote } from '../support/remotes.js';

async function repoOf(machine, folder, remote) {
  const repo = await machine.repo(folder);
  await repo.git('remote', 'add', 'origin', `https://forge.invalid/${remote}.git`);
  return repo;
}

const allOn = ({ folder }) =>
  filesBelow(folder.path)
    .map((path) => [path, readFileSync(join(folder.path, path))])
    .map(([path, bytes]) => path + (path.endsWith('.br') ? brotliDecompressSync(bytes) : bytes))
    .join();

/** As Claude Code forks: the same ids for the messages, under a new folder. */
function forkOf(session, folder) {
  const fork = folder.session();
  const lines = session
    .text()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  for (const line of lines)
    fork.raw(`${JSON.stringify({ ...line, cwd: folder.path, sessionId: fork.id })}\n`);
  return folder.session(fork.id);
}

function remember(session, name, text, repo = session.folder) {
  const path = join(dirname(repo.session().path), 'memory', name);
  session.call('Write', { file_path: path, content: text });
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return session.result('Written');
}

const saidAtStart = (session, commit) =>
  session
    .record({
      type: 'attachment',
      attachment: { type: 'environment', snapshot: { workingDirectory: session.cwd } },
    })
    .record({
      type: 'attachment',
      attachment: {
        type: 'session_context',
        context: { gitStatus: `Status:\n(clean)\n\nRecent commits:\n${commit.slice(0, 7)} Start` },
      },
    });

const importAll = async ({ ctx }) => importSessions(ctx, { agents: [await loadAgent('claude')], since: '' });

/** How a turn can get at another folder. Each brings `text` into the session. */
const WAYS = {
  cd(session, { path }, text) {
    const own = session.cwd;
    Object.assign(session, { cwd: path }).call('Bash', { command: 'cat *' }).result(text).cwd = own;
  },
  read: (session, { path }, text) =>
    session.call('Read', { file_path: join(path, 'README.md') }).result(text),
  'git -C': (session, { path }, text) =>
    session.call('Bash', { command: `git -C "${path}" log` }).result(text),
  relative: (session, { path }, text) =>
    session.call('Bash', { command: `true\ncd '${relative(session.cwd, path)}' && ls` }).result(text),
  escaped: (session, { path }, text) =>
    session.call('Bash', { command: `ls ${path.replaceAll(' ', '\\ ')}` }).result(text),
  attached: (session, { path }, content) =>
    session.record({
      type: 'attachment',
      attachment: { type: 'file', filename: `${path}/.git/HEAD`, content },
    }),
  forked: (session, { path }, text) =>
    session
      .record({
        type: 'attachment',
        attachment: { type: 'environment', snapshot: { workingDirectory: path } },
      })
      .reply(text),
  subagent(session, { path }, text) {
    const content = [
      { type: 'tool_use', id: 'call', name: 'Read', input: { file_path: `${path}/README.md` } },
      { type: 'text', text },
    ];
    session.side(
      `subagents/agent-${text}.jsonl`,
      `${JSON.stringify({ type: 'assistant', cwd: session.cwd, message: { content } })}\n`,
    );
  },
};

test.for([
  'sync_exclude=forge.invalid/client/*',
  'sync_exclude=[“~/clients”; other]',
  'sync_only=forge.invalid/me',
])(
  'with %s, sessions wander among repos and no excluded byte reaches the target',
  async (setting, context) => {
    const remote = await startRemote(context, 'folder');
    const [laptop] = remote.peers('laptop');
    laptop.write('.dx/config', `${setting}\n`);
    const [open, shop] = [
      await repoOf(laptop, 'open', 'me/open'),
      await repoOf(laptop, 'clients/my shop', 'client/shop'),
    ];
    await shop.git('worktree', 'add', '-q', join(open.path, '.trees/x'));
    const allowed = [open, open.in('src'), await repoOf(laptop, 'tools', 'me/tools')];
    const secret = [shop, shop.in('deep'), open.in('.trees/x'), await laptop.clone(shop, 'copy')];
    await shop.context().checkout();
    const agent = await loadAgent('claude');

    // A path that is only named does not count against sync_only.
    const ways = Object.keys(WAYS).filter((way) => way !== 'escaped' || setting.startsWith('sync_exclude'));
    const step = fc.noBias(fc.tuple(fc.nat(9), fc.constantFrom(...ways), fc.nat(11), fc.boolean()));
    const sessions = Array.from({ length: 10 }, (_, index) =>
      (index < 8 ? allowed[index % 3] : secret[index - 7]).session(),
    );
    const tainted = new Set(sessions.slice(8));
    for (const [at, [index, way, place, saves]] of fc.sample(step, 24).entries()) {
      const [session, folder] = [sessions[index], [...secret, ...allowed, ...allowed, ...allowed][place]];
      if (secret.includes(folder)) tainted.add(session);
      if (secret.includes(session.folder)) session.folder.write('draft.txt', 'PRIVATE code');
      WAYS[way](session.prompt('go'), folder, `${tainted.has(session) ? 'PRIVATE' : 'public'}${at}`);
      if (at % 2) remember(session, `${at}.md`, `${tainted.has(session) ? 'PRIVATE' : 'public'} note ${at}`);
      session.reply('done');
      if (!saves) continue;
      await saveCopies(session.folder.context(), agent, session.id, { trigger: 'turn', code: 'auto' });
      await laptop.push({ after: 'turn' });
    }
    for (const session of sessions) await laptop.save(session.turn(`last of ${session.id}`));
    renameSync(shop.path, `${shop.path} moved`);
    for (const origin of [sessions[8], sessions.find((each) => tainted.has(each))]) {
      const fork = await laptop.save(forkOf(origin, open).turn('PRIVATE fork'));
      sessions.unshift(fork);
      tainted.add(fork);
    }
    const { strayed, held } = await laptop.push();

    const sent = allOn(remote);
    expect(sent.match(/PRIVATE.../g)).toBeNull();
    expect(sessions.filter(({ id }) => sent.includes(`last of ${id}`))).toEqual(
      sessions.filter((each) => !tainted.has(each)),
    );
    expect(new Set(strayed.map(({ id }) => id))).toEqual(
      new Set(
        sessions
          .slice(0, 10)
          .filter((each) => tainted.has(each))
          .map(({ id }) => id),
      ),
    );
    expect([held, tainted.size > 5, tainted.size < 11]).toEqual([[], true, true]);
  },
);

test("a submodule is its superproject's, and a repo's own list holds for its other clones and after it is gone", async (context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  const [shop, library] = [await laptop.repo('shop'), await laptop.repo('library')];
  await shop.git('-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', library.path, 'vendor');
  shop.write('.dx', 'sync_exclude=shop\n');
  await laptop.save(shop.in('vendor').session().turn('a'));
  await laptop.save((await laptop.clone(shop, 'again/shop')).session().turn('b'));
  await laptop.save(shop.session().turn('c'));
  expect(await laptop.push()).toMatchObject({ sent: [], held: [] });

  removeFolder(join(shop.path, 'vendor'));
  renameSync(shop.path, `${shop.path}-old`);
  const next = await laptop.save((await laptop.repo('shop-new')).session().turn('d'));
  expect(await laptop.push()).toMatchObject({ sent: [next.id], held: [] });
});

test('a session from a folder that is gone goes by what the agent recorded, and with no record waits for the user', async (context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  laptop.write('.dx/config', 'sync_exclude=forge.invalid/client\n');
  const sessions = ['client/shop', 'me/open', undefined].map((remote, index) => {
    const session = laptop.in(`tree-${index}`).session().turn('a');
    if (remote) session.bookkeeping({ type: 'pr-link', prUrl: `https://forge.invalid/${remote}/pull/7` });
    removeFolder(session.folder.path);
    return session;
  });
  for (const session of sessions) await laptop.save(session);

  const { code, stdout, stderr } = await laptop.tryDx('sync', 'push', laptop.url, '--yes', '--json');
  expect([code, JSON.parse(stdout)]).toMatchObject([
    3,
    { sent: [sessions[1].id], held: [{ id: sessions[2].id, reason: 'unsure' }] },
  ]);
  expect(stderr).toMatch(/tree-2[^]*--allow-unsure/);
  expect((await laptop.json('sync', 'push', laptop.url, '--allow-unsure')).sent).toEqual([sessions[2].id]);
});

test.each([
  'other;shop',
  'shop; other',
  '[other, shop]',
  '“other”, “shop”',
  "['other', 'shop']",
  '{other，shop}',
  "o'brien, shop",
])('the list %s names shop', (value) =>
  expect([readNames(value).includes('shop'), flawInNames(value)]).toEqual([true, undefined]),
);

test.for([
  'sync_exclude="shop',
  'sync_exclude=[a, shop',
  'sync_exclude=^sh.*',
  'sync_exclude=../shop',
  'sync_exclude: shop',
  'sync_excludes=shop',
  'sync_only=[]',
])('the line %s stops a push, and no pull', async (line, context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  laptop.write('.dx/config', `${line}\n`);
  await laptop.talk('one');
  await expect(laptop.push()).rejects.toThrow(/config:1: .*Nothing is sent/);
  expect(await laptop.pull()).toMatchObject({ received: [] });
});

test('dx status names an entry that fits nothing', async (context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  laptop.write('.dx/config', 'sync_exclude=my shop, shpo\n');
  expect((await (await laptop.repo('my shop')).json('status')).idleEntries).toEqual([
    { key: 'sync_exclude', entry: 'shpo' },
  ]);
});

test('a link or a cd leads to an excluded repo, a session above one waits, and one that only steps up and down goes', async (context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  laptop.write('.dx/config', 'sync_exclude=shop\n');
  const [open, shop] = [await laptop.repo('work/open'), await laptop.repo('work/shop')];
  symlinkSync(shop.path, join(open.in('src').path, '../ref'));
  laptop.write('.zshrc', '');
  const run = (folder, command) =>
    laptop.save(folder.session().prompt('go').call('Bash', { command }).result(''));
  const linked = await run(open, 'cat ref/README.md');
  const stepped = await run(open, 'cd ~/work && cat shop/README.md');
  const above = await run(laptop.in('work'), 'grep -r x .');
  const harmless = await run(open, 'cd src && ls && cd .. && cat ~/.zshrc');

  const { sent, held, strayed } = await laptop.push();
  expect([sent, held.map(({ id }) => id)]).toEqual([[harmless.id], [above.id]]);
  expect(strayed.map(({ id }) => id).toSorted()).toEqual([linked.id, stepped.id].toSorted());
});

test('an unsaved session is not taken for the repo that has its path now', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop] = remote.peers('laptop');
  laptop.write('.dx/config', 'sync_exclude=forge.invalid/client\n');
  const older = await repoOf(laptop, 'older', 'me/older');
  const unsaved = {};
  for (const name of ['seen', 'unseen', 'mounted']) {
    const shop = await repoOf(laptop, name, `client/${name}`);
    if (name === 'seen') await shop.context().checkout();
    unsaved[name] = shop.session().turn('PRIVATE');
    if (name === 'mounted') saidAtStart(unsaved[name], await shop.git('rev-parse', 'HEAD'));
    renameSync(shop.path, `${shop.path}-away`);
    if (name === 'mounted') renameSync(older.path, shop.path);
    else
      await laptop.in(name).commit(
        'Other',
        await laptop
          .in(name)
          .git('init', '-q')
          .then(() => ({ name })),
      );
  }
  const later = laptop.in('seen').session().turn('public');
  const recloned = await repoOf(laptop, 'again', 'me/again');
  const early = saidAtStart(recloned.session(), await recloned.git('rev-parse', 'HEAD')).turn('public');
  await recloned.commit('Later');
  renameSync(recloned.path, `${recloned.path}-away`);
  await laptop.clone(`${recloned.path}-away`, 'again');

  await importAll(laptop);
  const { sent, held } = await laptop.push({ confirm: async () => true });

  expect(sent.toSorted()).toEqual([later.id, early.id].toSorted());
  expect(laptop.stored(unsaved.seen.id).state.about.repo.remote).toBe('forge.invalid/client/seen');
  const doubted = [unsaved.unseen.id, unsaved.mounted.id].toSorted();
  expect(held.map(({ id }) => id).toSorted()).toEqual(doubted);
  expect(allOn(remote)).not.toContain('PRIVATE');
  const { stdout } = await laptop.dx('status');
  for (const id of doubted) expect(stdout).toMatch(new RegExp(`Held +${id.slice(0, 8)} .*--allow-unsure`));
});

test("an agent's fork stays when the excluded folder has moved, whether or not its origin was saved", async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop] = remote.peers('laptop');
  laptop.write('.dx/config', 'sync_exclude=forge.invalid/client\n');
  const [open, shop] = [await repoOf(laptop, 'open', 'me/open'), await repoOf(laptop, 'a', 'client/shop')];
  const swept = saidAtStart(shop.session(), await shop.git('rev-parse', 'HEAD')).turn('PRIVATE');
  const orphan = forkOf(swept, open);
  swept.remove();
  renameSync(shop.path, `${shop.path}-away`);
  await laptop.save(orphan);
  const origin = await laptop.save(open.session().turn('public'));
  expect(await laptop.push()).toMatchObject({
    sent: [origin.id],
    held: [{ id: orphan.id, reason: 'unsure' }],
  });

  await laptop.save(forkOf(origin, laptop.in('a-away')).turn('PRIVATE'));
  await laptop.save(origin.turn('more'));
  await laptop.save(forkOf(laptop.in('a-away').session().turn('PRIVATE'), open));
  await importAll(laptop);
  expect((await laptop.push({ confirm: async () => true })).sent).toEqual([origin.id]);
  expect(allOn(remote)).not.toContain('PRIVATE');
});

test('the lines that a kept session wrote into a memory stay here, even in the middle of its turn', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop] = remote.peers('laptop');
  laptop.write('.dx/config', 'sync_exclude=shop\n');
  const [open, shop] = [await laptop.repo('open'), await laptop.repo('shop')];
  const [clean, straying] = [open.session().turn('a'), await laptop.save(open.session().turn('b'))];
  const push = async (session) => laptop.save(session).then(() => laptop.push({ refresh: false }));
  await push(remember(clean, 'MEMORY.md', '- first\n'));
  expect(allOn(remote)).toContain('- first\n');

  WAYS.read(straying, shop, 'PRIVATE');
  remember(straying, 'MEMORY.md', '- first\n- PRIVATE\n');
  await push(clean.turn('meanwhile'));
  await push(straying);
  remember(shop.session().turn('c'), 'other.md', 'PRIVATE', open);
  await push(clean.turn('meanwhile'));
  const index = join(dirname(clean.path), 'memory/MEMORY.md');
  const edit = (text) => [writeFileSync(index, text), push(remember(clean, 'style.md', 'tabs\n'))][1];
  await edit('- first\n- PRIVATE\n- second\n');
  expect(allOn(remote)).not.toMatch(/PRIVATE|- second/);
  expect(allOn(remote)).toContain('tabs\n');
  expect((await open.json('status')).keptMemory.map(({ path }) => path)).toEqual(['MEMORY.md', 'other.md']);

  await edit('- first\n- second\n');
  expect(allOn(remote)).toContain('- first\n- second\n');
  expect(allOn(remote)).not.toContain('PRIVATE');
});

test("a folder with a space needs no quotes, and a clone's folder names its repo", async (context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  laptop.write('.dx/config', 'sync_exclude="other", ~/my clients ~/gone away work\n');
  const repos = [
    await laptop.repo('my clients/shop'),
    await repoOf(laptop, 'work', 'client/x'),
    await laptop.repo('clients'),
  ];
  const sessions = [];
  for (const repo of repos) sessions.push(await laptop.save(repo.session().turn('a')));
  expect((await laptop.push()).sent).toEqual([sessions[2].id]);
});

test('a push in the middle of a save, or after its kill, sends no chunk that no record names yet', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop] = remote.peers('laptop');
  const [sent, fresh] = [await laptop.talk('harmless'), laptop.session()];
  await laptop.push();
  const add = ({ id }, text) => laptop.ctx.store.write(id, (writer) => writer.addChunk(Buffer.from(text)));
  for (const session of [sent, fresh]) await add(session, 'not judged yet');

  expect(await laptop.push()).toMatchObject({ sent: [], held: [] });
  expect(await laptop.json('sync', 'status', remote.url)).toMatchObject({ ahead: 0 });
  expect(allOn(remote)).not.toContain('not judged yet');

  const [hash] = await add(sent, 'of a later dx');
  await laptop.ctx.store.write(sent.id, (writer) => writer.addRecord({ kind: 'later', uses: hash }));
  await laptop.push();
  expect(allOn(remote).match(/of a later dx|not judged yet/g)).toEqual(['of a later dx']);
});
