import { expect, test } from 'vitest';
import { wrap } from '../../src/cli/layout.js';
import { Machine } from '../support/machine.js';
import { save, sketch, withTextEverywhere } from '../support/reading.js';
import { playSample } from '../support/sample.js';
import { dxInTerminal } from '../support/tmux.js';

test('the sample is shown with its commits where they happened', async () => {
  const { repo, session, shas } = await playSample(new Machine());

  const { stdout } = await repo.dx('show', shas[0]);
  const model = await repo.json('show', session.id, '--depth', 'prompts');

  expect(stdout).toContain(
    `● Bash git add -A && git commit -qm "Keep the query string through login"\n\n◆ commit ${shas[0].slice(0, 7)} Keep the query string through login\n\nFixed and committed.`,
  );
  expect(stdout).toContain('  ┆ ● Grep response\\.redirect in src');
  expect(stdout).toContain('● Bash npm test (failed)');
  expect(sketch(model.entries).map((line) => line.slice(0, 19))).toEqual([
    'prompt: After loggi',
    'commit: Keep the qu',
    'prompt: Close that ',
    'commit: Redirect on',
    'prompt: Anything I ',
  ]);
  expect(model.totals.skipped).toEqual([]);
});

test('a shortened output says so, and the deepest depth prints all of it', async () => {
  const session = new Machine().in('project').session().prompt('Count');
  await save(session.call('Bash', { command: 'seq 0 99' }).result([...Array(100).keys()].join('\n')));

  expect((await session.folder.dx('show', session.id)).stdout).toContain(
    '│ 11\n  … 88 more lines with --depth everything',
  );
  expect((await session.folder.dx('show', session.id, '--depth', 'everything')).stdout).toContain('│ 99\n');
});

test('on a terminal it goes through the pager, in colour, and obeys no sequence of the transcript', async (context) => {
  const words = 'a\tb \x1b]0;title\x07 \x1b[2J \x1b[8m \x9b $(id)';
  const session = withTextEverywhere(new Machine().in('project').session(), words);
  await save(session.call('Bash', { command: 'test' }).result('\x1b[31mred'));
  const { machine } = session.folder;
  machine.installScript('pager', "process.stdin.pipe(require('fs').createWriteStream(process.argv[2]))");
  const args = ['show', session.id, '--depth', 'everything'];

  await dxInTerminal(context, machine.with({ PAGER: "pager 'a file'" }), args).sees('[exit 0]');

  expect(machine.read('a file')).toContain('\x1b[31mred\x1b[0m');
  expect(machine.read('a file')).toContain('$(id)');
  expect(machine.read('a file').replace(/\x1b\[([0-2]|22|3\d)m/g, '')).not.toMatch(/[\x07\x1b\x9b]/);
});

test('quitting the pager early is no error', async (context) => {
  const session = new Machine().in('project').session().turn('Talk', 'A line.\n'.repeat(100_000));
  await save(session);

  await dxInTerminal(context, session.folder.with({ PAGER: 'head -1' }), ['show', session.id]).sees(
    /^Talk\n\[exit 0\]/,
  );
});

test('prose wraps between words, under the text of its list item', () => {
  expect(wrap('- one two three 日本語 four', 12)).toEqual(['- one two', '  three', '  日本語', '  four']);
});
