import { existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import type { Checkout } from '../../git/checkout.js';
import type { Reporter } from '../../system/reporter.js';
import { readBytewise } from './edits.js';
import { removeForwarders } from './forwarders.js';
import type { ProjectFiles } from './project-files.js';
import { GIT_HOOKS, type GitHook, hookLines, scriptCall, withBlock, withoutBlock } from './scripts.js';
import { callerOf, deletesOtherHooks, type HookSite, hookSite } from './site.js';
import { wrapHook } from './wrappers.js';

async function addToScript(files: ProjectFiles, site: HookSite, hook: GitHook): Promise<void> {
  const path = join(site.folder, hook);
  const lines = hookLines(hook);
  // husky runs its scripts with sh, and wants no first line that says so.
  const text = readBytewise(path) ?? (site.folder === site.active ? '#!/bin/sh\n' : '');
  if (text.includes(`dx/${hook}`)) return;
  const isShell = /^#!.*\b(ba|da|z|k)?sh\b/.test(text) || !(text.startsWith('#!') || text.includes('\0'));
  // A link usually leads to one script that serves every hook.
  const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  if (isShell && !isLink)
    await files.change(path, withBlock(text, lines), { kind: 'block', lines, mode: 0o755 });
  else
    files.askFor(
      path,
      [scriptCall(hook, ' "$@"')],
      `The ${hook} hook is a link or no shell script, so it must run dx itself, and only as ${hook}`,
    );
}

/** lefthook replaces hooks that it did not write, but writes one for each that its settings name. */
async function addToLefthook(files: ProjectFiles, path: string): Promise<void> {
  const text = readBytewise(path) ?? '';
  if (GIT_HOOKS.every((hook) => text.includes(`dx/${hook}`))) return;
  const job = (hook: GitHook, args: string): string[] => [
    `${hook}:`,
    '  commands:',
    '    dx:',
    `      run: ${scriptCall(hook, args)}`,
  ];
  const lines = [...job('post-commit', ''), ...job('post-rewrite', ' {1}'), '      use_stdin: true'];
  const isFree = /\.ya?ml$/.test(path) && !/^(["']?post-(commit|rewrite)|\{)/m.test(withoutBlock(text));
  if (isFree) await files.change(path, withBlock(text, lines), { kind: 'block', lines });
  else files.askFor(path, lines, 'lefthook owns the hooks here, and dx cannot merge its jobs with yours');
}

export async function installGitHooks(
  checkout: Checkout,
  files: ProjectFiles,
  report: Reporter,
): Promise<void> {
  await removeForwarders(checkout);
  const site = await hookSite(checkout);
  if (site.kind === 'shared')
    return report.note(
      `Other repos share the git hooks in ${site.active}, so dx leaves them alone. An agent's commits are linked at the end of its turn. To link those that you make by hand too, add this to post-commit there:\n    ${scriptCall('post-commit', '')}`,
    );
  if (site.lefthook) await addToLefthook(files, site.lefthook);
  for (const hook of GIT_HOOKS) {
    if (site.kind === 'project') await addToScript(files, site, hook);
    else if (callerOf(site, hook) !== site.lefthook)
      await wrapHook(checkout.commonDir, hook, callerOf(site, hook));
  }
  if (site.folder !== site.active && !existsSync(site.active)) {
    files.toDo.push('husky has not set up its hooks in this work tree, so git runs none. Run: npm install');
  }
  if (site.kind === 'own' && deletesOtherHooks(checkout))
    files.toDo.push(
      `simple-git-hooks will delete dx's git hooks at the next install. Add this to its settings:\n    "preserveUnused": ["post-commit", "post-rewrite"]`,
    );
  return undefined;
}
