/** What a repo is called, and the keys by which its other checkouts are known. */
export interface Repo {
  name: string;
  remote: string | null;
  /** Normalised remote URLs and root commits. Two checkouts that share one are the same repo. */
  keys: string[];
}

/** `github.com/you/project` for every spelling of a remote URL, with no credentials. */
export function normaliseRemote(url: string): string {
  const text = url.trim().replaceAll('\\', '/');
  const withScheme = /^[a-z][a-z\d+.-]*:\/\/(?:.*@(?=[^/@]*\/))?(\[[^\]]*\]|[^/:]*)(?::\d*)?([^?#]*)/i.exec(
    text,
  );
  const scpLike = /^(?:[^/]*@)?([^/:]{2,}):\/?(.*)/.exec(text);
  const joined = withScheme
    ? `${withScheme[1]}${withScheme[2]}`
    : scpLike
      ? `${scpLike[1]}/${scpLike[2]}`
      : text;
  const bare = joined.replace(/\/*(\.git)?\/*$/i, '');
  // Hosts and Windows ignore case; a POSIX path does not.
  return bare.startsWith('/') ? bare : bare.toLowerCase();
}

export function isSameRepo(a: readonly string[], b: readonly string[]): boolean {
  return a.some((key) => b.includes(key));
}

/** True for a remote on a host, and false for a path, a commit or a folder's key. */
export const isHosted = (key: string | null): boolean => /^[^/:]+\//.test(key ?? '');

/** The key of a repo with no commit and no remote. It is made from the path, so the next repo there has it too. */
export const isFolderKey = (key: string): boolean => key.startsWith('folder:');
