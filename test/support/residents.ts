// Starting Node is most of what a command costs. So a test machine gets a berth: a folder that no other berth can see,
// with a Node that stays and runs one dx after another. With DX_TEST_COLD=1, every dx is a process of its own.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { seeingOnly } from './isolation.js';

const berths = [];
let harbour;

/** What a stream gives up to the mark, and what follows it on that line. If the process dies, all that it gave. */
function readTo(stream, mark) {
  return new Promise((resolve) => {
    let bytes = Buffer.alloc(0);
    const finish = (at = bytes.length) => {
      stream.off('data', take).off('close', close);
      resolve([bytes.subarray(0, at), bytes.toString('utf8', at + mark.length)]);
    };
    const close = () => finish();
    const take = (data) => {
      bytes = Buffer.concat([bytes, data]);
      const at = bytes.indexOf(mark, Math.max(0, bytes.length - data.length - mark.length - 8));
      if (at !== -1 && bytes.includes(10, at)) finish(at);
    };
    stream.on('data', take).on('close', close);
  });
}

class Berth {
  constructor(folder) {
    Object.assign(this, { folder, idFile: `${folder}.id`, isBusy: false });
    mkdirSync(folder);
  }

  /** Undefined if this command needs a process of its own. */
  run(script, args, { cwd, env }) {
    if (this.isBusy || env.NODE_OPTIONS || process.env.DX_TEST_COLD || !existsSync(cwd)) return undefined;
    this.isBusy = true;
    return this.ask({ script, args, cwd, env, mark: randomUUID() }).finally(() => (this.isBusy = false));
  }

  async ask(request) {
    if (!this.child?.connected) {
      const [program, args] = seeingOnly(this, process.execPath, [join(import.meta.dirname, 'resident.cjs')]);
      this.child = spawn(program, args, { env: {}, stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
    }
    const { stdout, stderr } = this.child;
    this.child.send(request);
    const [[bytes, code], [errors]] = await Promise.all(
      [stdout, stderr].map((each) => readTo(each, request.mark)),
    );
    if (!code) throw new Error(`dx ${request.args.join(' ')} ended its process\n${bytes}${errors}`);
    return { code: Number(code), signal: null, bytes, stdout: bytes.toString(), stderr: errors.toString() };
  }
}

/** A berth that holds no machine, with a new `root` folder. It is free again when that folder is gone. */
export function takeBerth() {
  harbour ??= realpathSync.native(mkdtempSync(join(tmpdir(), 'b')));
  chmodSync(harbour, 0o755);
  let berth = berths.find(({ root, isBusy }) => !isBusy && !existsSync(root));
  if (!berth) berths.push((berth = new Berth(join(harbour, String(berths.length)))));
  berth.root = mkdtempSync(join(berth.folder, 'm'));
  return berth;
}
