import { DxError } from '../../system/errors.js';
import { oneLine, shellWord } from '../../system/text.js';
import type { TargetSpec } from './spec.js';

export const TOO_LARGE = /pack exceeds maximum allowed size|HTTP 413|error: 413/;

const CAUSES: [RegExp, (label: string, detail: string) => string][] = [
  [
    /is not a git command|Unable to find remote helper|URL using bad|URL rejected|Port number/,
    (label) => `git cannot use the URL ${label}; check it, and write any / or @ in a password as %2F or %40.`,
  ],
  [
    /dubious ownership|unsafe repository/,
    (label, detail) =>
      `${label} belongs to another user, so git does not trust it; if you do, run on its machine: git config --global --add safe.directory ${shellWord(/'(.*)'/.exec(detail)?.[1] ?? label)}`,
  ],
  [
    /insufficient permission for adding|unable to create temporary object directory/,
    (label) =>
      `You may not write to ${label}; ask its owner for access, or check that its disk is writable and not full.`,
  ],
  [
    TOO_LARGE,
    (label, detail) =>
      `${label} refuses even a push of one file as too large (${detail}); raise its limit, then try again`,
  ],
  [
    /Host key verification failed/,
    (label) => `ssh does not know or trust the host of ${label}; connect once with ssh and check its key.`,
  ],
  [
    /Authentication failed|Permission denied \(|could not read (Username|Password)|error: 40[13]|Permission to .* denied|auth failed/,
    (label, detail) =>
      `${label} did not accept your credentials (${detail}); check your ssh key or token, or for GitHub run: gh auth setup-git`,
  ],
  [
    /[Rr]epository.* not found|does not appear to be a git repo|change_dir .* failed|Unknown module/,
    (label) => `${label} does not exist, or you have no access to it; check the address, then try again`,
  ],
  [
    /remote rejected/,
    (label, detail) =>
      `${label} rejected the push (${detail}); check that you may write to its branch, then try again`,
  ],
  [
    /SSL certificate|certificate verification failed/,
    (label, detail) =>
      `git does not trust the certificate of ${label} (${detail}); see http.sslCAInfo in: git help config`,
  ],
  [
    /resolve (host|proxy)|connect to|Connection (refused|reset|closed)|timed out|unreachable|RPC failed|early EOF|unable to access|Broken pipe/i,
    (label, detail) =>
      `Could not reach ${label} (${detail}); your sessions are safe here, so try again once you are online`,
  ],
  [
    /command not found|^ssh: |^ERROR: /,
    (label, detail) => `${label} turned the connection down (${detail}); mend that, then try again`,
  ],
];

/** What git's, ssh's or rsync's complaint means for the user. Undefined if it is not about the remote. */
export function diagnose({ label }: TargetSpec, stderr: string): DxError | undefined {
  const lines = stderr.replace(/(:\/\/)[^/\s]*@/g, '$1').split('\n');
  for (const [pattern, explain] of CAUSES) {
    const line = lines.find((each) => pattern.test(each));
    if (!line) continue;
    const said = lines.filter((each) => /^remote: \S/.test(each)).slice(0, 2);
    const detail = [...new Set([...said, line])].map((each) =>
      each.trim().replace(/^(fatal|remote|error): (unable to access '.*?': )?|^! .*\((.*)\)$/, '$3'),
    );
    return new DxError(explain(label, oneLine(detail.join('; '), 240)));
  }
  return undefined;
}
