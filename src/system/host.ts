export type Environment = Readonly<Record<string, string | undefined>>;

/** Everything that dx takes from the machine. It is read once, in `cli/main.ts`. */
export interface Host {
  env: Environment;
  home: string;
  /** `$DX_HOME`, else `~/.dx`. */
  dxHome: string;
  cwd: string;
  platform: NodeJS.Platform;
  /** For display only: two machines may share a name. */
  machine: string;
  now: () => Date;
  /** Where adapters may keep what they export from an agent. Any drop empties it. */
  agentCache: string;
  self: {
    /** These two start dx again. */
    node: string;
    script: string;
    /** The package folder, which holds `dist/`, `hooks/` and `templates/`. */
    root: string;
    version: string;
    /** A hash of the built code. Whatever dx derives from sessions is valid for one build only. */
    build: string;
  };
}
