// List prices of the vendors' standard tier, in US dollars for a million tokens.

export const PRICES_DATE = '2026-12-01';

export interface Rates {
  input: number;
  output: number;
  cacheCreation: number;
  /** For a cache write that is kept for an hour. */
  cacheCreationHour: number;
  cacheRead: number;
}

export interface Price extends Rates {
  /** The rates for a whole request whose prompt has more than `above` tokens. */
  long?: Rates & { above: number };
}

const anthropic = (input: number, output: number, cacheRead = input / 10): Rates => ({
  input,
  output,
  cacheCreation: input * 1.25,
  cacheCreationHour: input * 2,
  cacheRead,
});

/** For models whose cache fills at the price of input. */
const plain = (input: number, output: number, cacheRead = input / 10): Rates => ({
  input,
  output,
  cacheCreation: input,
  cacheCreationHour: input,
  cacheRead,
});

/** From GPT-5.6 on. */
function openai(input: number, output: number, cacheRead = input / 10): Price {
  const rates = (times: number, outputTimes: number): Rates => {
    const cacheCreation = input * times * 1.25;
    return {
      ...plain(input * times, output * outputTimes, cacheRead * times),
      cacheCreation,
      cacheCreationHour: cacheCreation,
    };
  };
  return { ...rates(1, 1), long: { above: 272_000, ...rates(2, 1.5) } };
}

const TABLE: [names: string, price: Price][] = [
  ['claude-fable-5-2 claude-mythos-5-2', anthropic(8, 40, 0.2)],
  ['claude-fable-5-1 claude-mythos-5-1', anthropic(10, 50, 0.25)],
  ['claude-fable-5 claude-mythos-5', anthropic(10, 50)],
  ['claude-opus-5-5', anthropic(4, 20, 0.2)],
  ['claude-opus-5 claude-opus-4-8 claude-opus-4-7 claude-opus-4-6 claude-opus-4-5', anthropic(5, 25)],
  ['claude-opus-4-1 claude-opus-4 claude-3-opus', anthropic(15, 75)],
  ['claude-sonnet-5-5', anthropic(2, 10, 0.1)],
  ['claude-sonnet-5', anthropic(2, 10)],
  [
    'claude-sonnet-4-6 claude-sonnet-4-5 claude-sonnet-4 claude-3-7-sonnet claude-3-5-sonnet',
    anthropic(3, 15),
  ],
  ['claude-haiku-5-5', { ...anthropic(0.1, 0.5), long: { above: 100_000, ...anthropic(0.5, 2.5) } }],
  ['claude-haiku-4-5', anthropic(1, 5)],
  ['claude-3-5-haiku', anthropic(0.8, 4)],

  ['gpt-6-astra', openai(10, 50)],
  ['gpt-6.1-sol', openai(2, 10, 0.1)],
  ['gpt-6.1-terra', openai(1, 5, 0.05)],
  ['gpt-6-sol', openai(2, 10)],
  ['gpt-6-luna', openai(0.1, 0.5)],
  ['gpt-5.6-sol', openai(4, 20)],
  ['gpt-5.6-terra', openai(2, 12)],
  ['gpt-5.6-luna', openai(0.2, 1.2)],
  ['gpt-5.5', plain(5, 30)],
  ['gpt-5.4', plain(2.5, 15)],
  ['gpt-5.4-mini', plain(0.75, 4.5)],
  ['gpt-5.3-codex gpt-5.2 gpt-5.2-codex', plain(1.75, 14)],
  ['gpt-5.1 gpt-5.1-codex gpt-5.1-codex-max gpt-5 gpt-5-codex', plain(1.25, 10)],
  ['gpt-5.1-codex-mini gpt-5-mini', plain(0.25, 2)],
  ['gpt-5-nano', plain(0.05, 0.4)],
  ['codex-mini-latest', plain(1.5, 6, 0.375)],
  ['gpt-4.1 o3', plain(2, 8, 0.5)],
  ['gpt-4o-mini', plain(0.15, 0.6, 0.075)],

  ['gemini-3.5-flash', plain(1.5, 9)],
  ['gemini-3.1-pro gemini-3-pro', { ...plain(2, 12), long: { above: 200_000, ...plain(4, 18) } }],
  ['gemini-3.1-flash-lite', plain(0.25, 1.5)],
  ['gemini-3-flash', plain(0.5, 3)],
  ['gemini-2.5-pro', { ...plain(1.25, 10), long: { above: 200_000, ...plain(2.5, 15) } }],
  ['gemini-2.5-flash', plain(0.3, 2.5)],
  ['gemini-2.5-flash-lite', plain(0.1, 0.4)],
];

export const LIST_PRICES: [model: string, price: Price][] = TABLE.flatMap(([names, price]) =>
  names.split(' ').map((name): [string, Price] => [name, price]),
);
