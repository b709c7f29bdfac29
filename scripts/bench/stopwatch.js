// Runs and times programs for the benchmark. It is a small process of its own, because the time that it takes to
// start a program grows with the memory of the process that starts it.
import { spawn } from 'node:child_process';

/** @typedef {{ program: string, args: string[], cwd: string, env: Record<string, string>, until?: string, input?: string }} Order */
/** @typedef {{ ms: number, code: number | null, stdout: string, stderr: string }} Outcome */

/** With `until`, the program is a terminal that says "ready": the time is from the answer until it shows that text. */
process.on('message', (/** @type {Order} */ { program, args, cwd, env, until, input }) => {
  let [start, end, stdout, stderr, answered] = [performance.now(), 0, '', '', false];
  const child = spawn(program, args, { cwd, env, stdio: 'pipe' });
  const patience = until ? setTimeout(() => child.kill(), 60_000) : undefined;
  child.stdin.on('error', () => {});
  if (!until) child.stdin.end(input);
  child.stderr.on('data', (data) => (stderr += data));
  child.stdout.setEncoding('utf8').on('data', (data) => {
    stdout += data;
    if (!until || end) return;
    if (!answered && stdout.includes('ready')) {
      [answered, start] = [true, performance.now()];
      child.stdin.write('\n');
    } else if (stdout.includes(until)) {
      end = performance.now();
      child.stdin.write('\x03');
    }
  });
  child.on('error', (error) => (stderr += error.message));
  child.on('close', (code) => {
    clearTimeout(patience);
    process.send?.({
      ms: (end || performance.now()) - start,
      code: until ? Number(!end) : code,
      stdout,
      stderr,
    });
  });
});
