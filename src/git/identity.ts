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
