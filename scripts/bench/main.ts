// npm run bench -- [group...] [--scale tiny|usual|ten]... [--runs N]
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, tmpdir, totalmem, type } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { errorMessage } from '../../src/system/errors.js';
import { byteSize } from '../../src/system/text.js';
import { Bench } from './bench.js';
import { MissingTool, stopStopwatch } from './computer.js';
import { growthTable, type Result, resultLine, RESULTS_HEADING } from './results.js';
import { codeRows } from './rows/code.js';
import { commitRows } from './rows/commit.js';
import { diskRows } from './rows/disk.js';
import { importRows } from './rows/import.js';
import { logRows } from './rows/log.js';
import { memoryRows } from './rows/memory.js';
import { searchRows } from './rows/search.js';
import { snapRows } from './rows/snap.js';
import { snapshotRows } from './rows/snapshots.js';
import { statsRows } from './rows/stats.js';
import { syncRows } from './rows/sync.js';
import { turnRows } from './rows/turn.js';
import { viewerRows } from './rows/viewer.js';
import { whyRows } from './rows/why.js';
import { type Scale, SCALES } from './scales.js';

const GROUPS: Readonly<Record<string, (bench: Bench) => AsyncIterable<Result>>> = {
  commit: commitRows,
  log: logRows,
  snap: snapRows,
  snapshots: snapshotRows,
  import: importRows,
  disk: diskRows,
  sync: syncRows,
  turn: turnRows,
  code: codeRows,
  why: whyRows,
  memory: memoryRows,
  search: searchRows,
  stats: statsRows,
  viewer: viewerRows,
};

const USAGE = `Usage: npm run bench -- [group...] [--scale ${Object.keys(SCALES).join('|')}]... [--runs N]
Groups: ${Object.keys(GROUPS).join(', ')}. With two scales, it also shows how each figure grew.`;

function readArguments(): { groups: string[]; scales: [string, Scale][] } {
  const options = { scale: { type: 'string', multiple: true }, runs: { type: 'string' } } as const;
  const { positionals, values } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((name) => !Object.hasOwn(GROUPS, name));
  if (unknown !== undefined) throw new Error(`There is no group "${unknown}".`);
  if (!/^[1-9]\d*$/.test(values.runs ?? '1')) throw new Error('--runs takes a whole number from 1.');
  const scales = (values.scale ?? ['usual']).map((name): [string, Scale] => {
    const scale = SCALES[name];
    if (!scale) throw new Error(`There is no scale "${name}".`);
    return [name, { ...scale, runs: Number(values.runs ?? scale.runs) }];
  });
  return { groups: positionals.length > 0 ? positionals : Object.keys(GROUPS), scales };
}

/** Prints the table as it comes. A group that fails is named, and the others still run. */
async function measure(groups: string[], scale: Scale): Promise<Result[]> {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'dx-bench-')));
  const removeRoot = (): void => rmSync(root, { recursive: true, force: true, maxRetries: 10 });
  process.on('exit', removeRoot);
  const bench: Bench = new Bench(root, scale);
  const results: Result[] = [];
  console.log(RESULTS_HEADING);
  for (const name of groups) {
    const start = performance.now();
    try {
      for await (const result of GROUPS[name]?.(bench) ?? []) {
        results.push(result);
        console.log(resultLine(result));
      }
    } catch (error) {
      console.log(
        `| ${name} | **not measured**: ${error instanceof MissingTool ? error.message : 'it failed'} |`,
      );
      if (!(error instanceof MissingTool)) console.error(error);
      process.exitCode = 1;
    }
    bench.tidy();
    if (!process.stdout.isTTY)
      console.error(`${name} took ${Math.round((performance.now() - start) / 1000)} s`);
  }
  removeRoot();
  return results;
}

async function main({ groups, scales }: ReturnType<typeof readArguments>): Promise<void> {
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${byteSize(totalmem())}, ${type()}`;
  console.log(`${machine}, Node ${process.version}, load ${loadavg()[0]?.toFixed(1)} at the start.`);
  let before: Result[] | undefined;
  for (const [name, scale] of scales) {
    console.log(`\nScale ${name}: medians of ${scale.runs} for short commands, and one run of long ones.\n`);
    const results = await measure(groups, scale);
    if (before) console.log(`\n${growthTable(before, results)}`);
    before = results;
  }
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
try {
  await main(readArguments());
} catch (error) {
  console.error(`${errorMessage(error)}\n${USAGE}`);
  process.exitCode = 2;
} finally {
  stopStopwatch();
}
