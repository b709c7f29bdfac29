export interface CorpusSize {
  sessions: number;
  bytes: number;
}

export interface Scale {
  /** How often a short command is timed. A long one runs once. */
  runs: number;
  /** Many short sessions, and the few that they are compared with. */
  many: CorpusSize;
  few: CorpusSize;
  /** Sessions of the size that real ones have. */
  history: CorpusSize;
  searched: CorpusSize;
  listed: CorpusSize;
  /** The bytes of one session. */
  snapped: number;
  viewed: number;
  carried: number;
  shared: number;
  snapshots: number;
  /** The files of a checkout. */
  files: number;
}

const usual: Scale = {
  runs: 11,
  many: { sessions: 10_000, bytes: 350e6 },
  few: { sessions: 100, bytes: 3.5e6 },
  history: { sessions: 273, bytes: 350e6 },
  searched: { sessions: 780, bytes: 1e9 },
  listed: { sessions: 2000, bytes: 70e6 },
  snapped: 200e6,
  viewed: 100e6,
  carried: 1e9,
  shared: 20e6,
  snapshots: 1000,
  files: 50_000,
};

/** The targets are set for `usual`. `tiny` only shows that every row runs. */
export const SCALES: Readonly<Record<string, Scale>> = {
  tiny: {
    runs: 1,
    many: { sessions: 30, bytes: 1e6 },
    few: { sessions: 3, bytes: 1e5 },
    history: { sessions: 4, bytes: 2e6 },
    searched: { sessions: 4, bytes: 2e6 },
    listed: { sessions: 10, bytes: 3e5 },
    snapped: 2e6,
    viewed: 2e6,
    carried: 2e6,
    shared: 2e6,
    snapshots: 10,
    files: 400,
  },
  usual,
  ten: {
    ...usual,
    runs: 5,
    many: { sessions: 100_000, bytes: 3.5e9 },
    history: { sessions: 2730, bytes: 3.5e9 },
    searched: { sessions: 2730, bytes: 3.5e9 },
    listed: { sessions: 20_000, bytes: 700e6 },
    snapped: 2e9,
    viewed: 1e9,
    carried: 3.5e9,
    shared: 200e6,
    files: 500_000,
  },
};
