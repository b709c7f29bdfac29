import { InvalidArgumentError } from '@commander-js/extra-typings';

/** For an option that takes the number of a saved state. */
export function parseState(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It takes the number of a state, as dx code lists them.');
}
