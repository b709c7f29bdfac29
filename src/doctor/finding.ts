export interface Diagnosis {
  area: 'git' | 'hooks' | 'agents' | 'store' | 'index' | 'permissions' | 'sync' | 'background';
  /** A `problem` makes `dx doctor` fail; a `note` is worth knowing. */
  level: 'ok' | 'note' | 'problem';
  message: string;
  /** What it is about, where the message may change while the trouble stays. */
  subject?: string;
  /** What `--fix` tries. The area is checked again afterwards. */
  fix?: () => Promise<unknown>;
}

/** What the check of one area returns. */
export type AreaResult = Omit<Diagnosis, 'area'>[];
