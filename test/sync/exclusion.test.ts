import { readFileSync, renameSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadAgent } from '../../src/agents/registry.js';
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
      session.reply('done');
      if (!saves) continue;
      await saveCopies(session.folder.context(), agent, session.id, { trigger: 'turn', code: 'auto' });
      await laptop.push({ after: 'turn' });
    }
    for (const session of sessions) await laptop.save(session.turn(`last of ${session.id}`));
    const { strayed, held } = await laptop.push();

    const sent = allOn(remote);
    expect(sent.match(/PRIVATE.../g)).toBeNull();
    expect(sessions.filter(({ id }) => sent.includes(`last of ${id}`))).toEqual(
      sessions.filter((each) => !tainted.has(each)),
    );
    expect(new Set(strayed.map(({ id }) => id))).toEqual(
      new Set(
        sessions
          .slice(0, 8)
          .filter((each) => tainted.has(each))
          .map(({ id }) => id),
      ),
    );
    expect([held, tainted.size > 3, tainted.size < 9]).toEqual([[], true, true]);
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
