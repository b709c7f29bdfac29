// What dx needs to know to put its hooks into an agent's settings.
import type { Host } from '../system/host.js';

/**
 * `turn` is a turn's end. `pause` is any other moment that is worth a save and at which the user hears nothing:
 * a failed or interrupted turn, a question for permission, a compaction.
 */
export type HookEvent = 'start' | 'prompt' | 'tool' | 'turn' | 'pause' | 'close';

/** The script that every hook runs. Its name in a command marks that command as dx's. */
export const HOOK_SCRIPT = 'agent-event';

export interface AgentHooks {
  /** The settings that hold in every folder. */
  userFile(host: Host): string;
  /** Those of one work tree. Without any, `dx enable` uses the user's, and dx ignores other repos' events. */
  repoFile(platform: NodeJS.Platform): string | undefined;
  /** The variables that move the agent's folder. A note carries them, since another dx may handle it. */
  variables: string[];
  /**
   * A file's text with dx's hooks and all else as it was. `script` is the path of `HOOK_SCRIPT` as one word of a
   * shell. It throws a `DxError` for text that it cannot add to.
   */
  add(text: string, script: string, platform: NodeJS.Platform): string;
  /** Empty if the whole file was dx's. */
  remove(text: string): string;
  /** True if what a hook says at the start of a session is sure to reach the user. */
  greets: boolean;
  /** What the user must do before the client runs the hooks. */
  trust?: string;
  /** The client's arguments that register `dx mcp` for the user, and take it out again. */
  mcp?: { add: string[]; remove: string[] };
}

/**
 * Clients take exit code 2 for "stop the prompt", and that is also what `sh` gives for a missing script.
 * On Windows some use PowerShell, which has no /dev/null.
 */
export const hookCommand = (script: string, words: string, quiet = true): string =>
  `sh ${script} ${words}${quiet ? ' 2>/dev/null' : ''}; exit 0`;
