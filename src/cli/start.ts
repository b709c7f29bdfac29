// Loads the bundle as scripts, with V8's compiled code kept in `dist/compiled/`, since Node 20 has no compile cache.
// Against ES modules that saves 25% of `dx log`, and the kept code alone 15%. In a read-only folder dx is only slower.
import { accessSync, constants, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';

/** V8 crashes on damaged code, so a checksum comes first. */
function readCompiled(path: string): Buffer | undefined {
  try {
    const bytes = readFileSync(path);
    return bytes.readUInt32LE() === crc32(bytes.subarray(4)) ? bytes.subarray(4) : undefined;
  } catch {
    return undefined;
  }
}

function writeCompiled(folder: string, scripts: ReadonlyMap<string, Script>): void {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    for (const [path, script] of scripts) {
      const bytes = Buffer.concat([Buffer.alloc(4), script.createCachedData()]);
      bytes.writeUInt32LE(crc32(bytes.subarray(4)));
      writeFileSync(`${path}.${process.pid}`, bytes);
      renameSync(`${path}.${process.pid}`, path);
    }
  } catch {
    // Nothing depends on it.
  }
}

export async function start(bin: string): Promise<void> {
  const dist = join(dirname(dirname(bin)), 'dist');
  const built = JSON.parse(readFileSync(join(dist, 'package.json'), 'utf8'));
  // V8 keeps only the functions that have run, and each command runs others.
  const command = /^[a-z]+$/.exec(process.argv[2] ?? '')?.[0] ?? 'dx';
  const compiled = join(dist, 'compiled', `${built.build}-${process.version}-${process.arch}`, command);
  const nodeRequire = createRequire(bin);
  const modules = new Map<string, { exports: Record<string, unknown> }>();
  const fresh = new Map<string, Script>();
  const load = (name: string): Record<string, unknown> => {
    if (!name.startsWith('./')) return nodeRequire(name);
    const known = modules.get(name);
    if (known) return known.exports;
    const filename = join(dist, name);
    const source = `(function(module,require,__filename){${readFileSync(filename, 'utf8')}\n})`;
    const script = new Script(source, { filename, cachedData: readCompiled(join(compiled, name)) });
    if (script.cachedDataRejected !== false) fresh.set(join(compiled, name), script);
    const module = { exports: {} };
    modules.set(name, module);
    script.runInThisContext()(module, load, filename);
    return module.exports;
  };
  const { main } = load('./main.js');
  if (typeof main === 'function') await main(bin, built);
  // Exit code 2 may be a mistyped command, which deserves no folder.
  if (fresh.size > 0 && process.exitCode !== 2) writeCompiled(compiled, fresh);
}
