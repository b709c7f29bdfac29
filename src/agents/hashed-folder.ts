// Some agents name a project's storage by a hash or slug of its path, and record the path nowhere.
import { knownCheckouts } from '../git/checkout.js';
import { realPath } from '../system/files.js';
import type { Host } from '../system/host.js';
import { readStart } from './local-files.js';

const PATH = /(?:\b[A-Za-z]:(?=\\)|(?<![\w/])(?=\/))(?:[\\/]+[^\\/"'`<>:\p{Cc}]{1,200}){1,30}/gu;

const withParents = (path: string): string[] =>
  [...path.matchAll(/(?<=.)(?:[\\/\s]|$)/g)].map(({ index }) => path.slice(0, index));

/** The folder with that name, among those that dx knows and those that the start of one of `files` names. */
export function folderNamed(
  host: Host,
  nameOf: (path: string) => string,
  name: string,
  files: string[],
): string | undefined {
  const among = (paths: string[]): string | undefined =>
    [...new Set([...new Set(paths)].flatMap(withParents))].find((path) => nameOf(path) === name);
  let found = among([realPath(host.cwd), host.home, ...knownCheckouts(host).map(({ root }) => root)]);
  for (const file of files)
    found ??= among(
      (readStart(file, 2 ** 18).match(PATH) ?? []).slice(0, 300).map((path) => path.replace(/\\+/g, '\\')),
    );
  return found;
}
