// Two teammates who hand each other files, through src/.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { importFiles } from '../../src/share/import-files.js';
import { parseShare } from '../../src/share/file.js';
import { shareSession } from '../../src/share/share.js';
import { twoClones } from '../support/carry.js';
import { scratch } from '../support/machine.js';
import { inProcess } from '../support/pair.js';

export function person(clone, target) {
  return Object.assign(inProcess(clone, target), {
    /** Returns the file's path. */
    async shareOf({ id }, request = {}) {
      const { content } = await clone.within((ctx) => shareSession(ctx, id, request));
      const path = join(scratch(), 'shared.html');
      writeFileSync(path, Buffer.concat(content));
      return path;
    },
    take: async (...paths) => (await clone.within((ctx) => importFiles(ctx, paths))).totals,
  });
}

export async function teammates() {
  const { laptop, desk, origin } = await twoClones(['sender', 'receiver']);
  const target = scratch();
  return { sender: person(laptop), receiver: person(desk, target), origin, target };
}

/** The file's text, and all that it decodes to. */
function everythingIn(path) {
  const bytes = readFileSync(path);
  const { files, objects } = parseShare(bytes);
  return Buffer.concat([bytes, ...files.values(), objects]).toString();
}

export const foundIn = (path, words) => words.filter((word) => everythingIn(path).includes(word));
