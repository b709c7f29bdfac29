import { expect, test } from 'vitest';
import { loadPricer } from '../../src/stats/prices.js';
import { Machine } from '../support/machine.js';

test.each([
  ['gpt-5.1-codex', 1.25, 10, 0.125],
  ['gpt-5.1-codex-max', 1.25, 10, 0.125],
  ['gpt-5.1-codex-mini', 0.25, 2, 0.025],
  ['gpt-5.2-2025-12-11', 1.75, 14, 0.175],
  ['gpt-5.2-codex', 1.75, 14, 0.175],
  ['openai/gpt-5.3-codex', 1.75, 14, 0.175],
  ['codex-mini-latest', 1.5, 6, 0.375],
])(
  'a million tokens of %s cost %d dollars in, %d out and %d from the cache',
  (model, input, output, cached) => {
    const price = loadPricer(new Machine().context().host);
    expect(price(model, [1e6, 0, 0, 0, 0])).toBeCloseTo(input, 6);
    expect(price(model, [0, 1e6, 0, 0, 0])).toBeCloseTo(output, 6);
    expect(price(model, [0, 0, 0, 1e6, 0])).toBeCloseTo(cached, 6);
  },
);
