// Questions go to stderr, so that stdout holds results alone. Load this file only when there is one to ask.
import { checkbox, confirm, input, password, select } from '@inquirer/prompts';

const onStderr = { output: process.stderr };

export const askToConfirm = (message: string, byDefault = false): Promise<boolean> =>
  confirm({ message, default: byDefault }, onStderr);

export const askForText = (message: string, required = true): Promise<string> =>
  input({ message, required }, onStderr);

export const askForEnter = (message: string): Promise<string> => askForText(message, false);

/** `check` gives true, or what is wrong with the answer. */
export const askForSecret = (
  message: string,
  check: (text: string) => Promise<true | string>,
): Promise<string> => password({ message, mask: true, validate: check }, onStderr);

export function askToChoose<T>(message: string, choices: { name: string; value: T }[]): Promise<T> {
  return select({ message, choices }, onStderr);
}

export function askToTick<T>(
  message: string,
  choices: { name: string; short: string; value: T; checked: boolean }[],
): Promise<T[]> {
  return checkbox({ message, choices, pageSize: 12, loop: false }, onStderr);
}
