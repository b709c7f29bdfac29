// Bundles src/ into dist/, with every library but those in `dependencies`, which ship files of their own.
import { createHash } from 'node:crypto';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build, transform } from 'esbuild';

process.chdir(join(import.meta.dirname, '..'));
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const sources = readdirSync('src', { recursive: true, encoding: 'utf8' }).map((path) => join('src', path));

/** @type {(suffix: string) => { in: string, out: string }[]} */
const entriesEnding = (suffix) =>
  sources.filter((path) => path.endsWith(suffix)).map((path) => ({ in: path, out: basename(path, '.ts') }));

/** @type {(inputs: string[]) => string} */
function licencesOf(inputs) {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  return [...new Set(folders)]
    .toSorted()
    .map((folder) => {
      const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
      const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
      return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`;
    })
    .join('\n\n');
}

const forNode = { target: 'node20', minifyWhitespace: true, minifySyntax: true };

/**
 * esbuild splits only ES modules, and V8 keeps compiled code only for scripts. See src/cli/start.ts.
 * @type {(file: import('esbuild').OutputFile) => Promise<void>}
 */
async function writeAsCommonJs({ path, text }) {
  const banner = text.includes('fileUrl')
    ? "var fileUrl = require('node:url').pathToFileURL(__filename).href;"
    : '';
  const { code } = await transform(text, {
    ...forNode,
    format: 'cjs',
    supported: { 'dynamic-import': false },
    banner,
  });
  writeFileSync(path, code);
}

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');
/** @satisfies {import('esbuild').BuildOptions} */
const shared = { bundle: true, outdir: 'dist', metafile: true, logLevel: 'warning', legalComments: 'none' };
const [program, pages] = await Promise.all([
  build({
    ...shared,
    ...forNode,
    entryPoints: [{ in: 'src/cli/main.ts', out: 'main' }, ...entriesEnding('.worker.ts')],
    platform: 'node',
    format: 'esm',
    splitting: true,
    write: false,
    mainFields: ['module', 'main'],
    // proper-lockfile needs nothing of graceful-fs, which would patch `fs` for the whole process.
    alias: { 'graceful-fs': 'node:fs' },
    external: Object.keys(manifest.dependencies),
    define: { 'import.meta.url': 'fileUrl' },
  }),
  build({
    ...shared,
    entryPoints: entriesEnding('.browser.ts'),
    format: 'iife',
    target: 'es2022',
    minify: true,
  }),
]);
await Promise.all(program.outputFiles.map(writeAsCommonJs));
await build({ ...forNode, entryPoints: ['src/cli/start.ts'], outdir: 'dist', format: 'cjs' });
// `open` looks for its launcher beside the file that holds it.
copyFileSync('node_modules/open/xdg-open', 'dist/xdg-open');

const hash = createHash('sha256');
for (const folder of ['dist', 'templates/viewer'])
  for (const name of readdirSync(folder).toSorted()) hash.update(readFileSync(join(folder, name)));
const built = { type: 'commonjs', version: manifest.version, build: hash.digest('hex').slice(0, 12) };
writeFileSync('dist/package.json', `${JSON.stringify(built)}\n`);
writeFileSync(
  'dist/LICENSES.txt',
  licencesOf(Object.keys({ ...program.metafile.inputs, ...pages.metafile.inputs })),
);
