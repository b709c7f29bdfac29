// What a session is called when only its first prompt says. It works on a prompt that was cut to one line.

/** How Claude Code starts the session that carries out an approved plan. */
export const PLAN = /^Implement the following plan:\s+/;

export const BARE_COMMAND = /^\/[\w:.-]+$/;

/** Marks the agent's first words, which stand in until the user has typed any. */
export const NO_PROMPT = '(no prompt) ';

export function titleFrom(prompt: string): string {
  if (prompt.startsWith(NO_PROMPT)) return prompt.slice(NO_PROMPT.length);
  if (PLAN.test(prompt))
    return (
      prompt
        .replace(PLAN, '')
        .replace(/^#+ (Plan: )?/, '')
        .replace(/ (#+( .*)?|#+…)$/, '') || prompt
    );
  const [, command, words] = /^\/([\w:.-]+) (.+)/.exec(prompt) ?? [];
  if (command && words) return words.includes(' ') ? words : `${command} ${words}`;
  return /## My request for Codex: (.+)/.exec(prompt)?.[1] ?? prompt;
}
