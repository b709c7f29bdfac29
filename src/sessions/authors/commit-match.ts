/** A session's part in a commit. It is inferred, and never becomes a link. */
export interface CommitMatch {
  /** The session's. */
  id: string;
  sha: string;
  subject: string;
  at: string;
  attribution: 'content' | 'subject';
  /** The number of the head, and the offset in its transcript at which the session's part in the commit was done. */
  head: number;
  offset: number;
}
