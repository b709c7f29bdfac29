import { join } from 'node:path';
import { readSettingsFile } from '../settings/files.js';
import { parseJsonSettings } from '../settings/json-file.js';
import { DxError } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { asNumber, asObject } from '../system/json.js';
import { oneLine } from '../system/text.js';
import type { TokenCounts } from './facts.js';
import { LIST_PRICES, type Price, type Rates } from './price-table.js';

const EXAMPLE = '{ "my-model": { "input": 3, "output": 15, "cacheCreation": 3.75, "cacheRead": 0.3 } }';

export const pricesPath = (host: Host): string => join(host.dxHome, 'prices.json');

/**
 * A model's name without what clouds and clients add to it: `us.anthropic.claude-opus-4-1-20250805-v1:0` and
 * `anthropic/claude-opus-4.1` are one model. Nothing is matched by its start, since `gpt-5-pro` is no `gpt-5`.
 */
function plainName(model: string): string {
  return model
    .toLowerCase()
    .replace(/^.*(\/|anthropic\.)/, '')
    .replace(/([-@]\d{4}-?\d\d-?\d\d|-preview(-\d\d-\d\d)?|-latest)?(-v\d+(:\d+)?)?(\[1m\])?$/, '')
    .replaceAll('.', '-');
}

function ownPrices(host: Host): [string, Price][] {
  const table = parseJsonSettings(pricesPath(host), readSettingsFile(pricesPath(host)) ?? '');
  const refuse = (problem: string): never => {
    throw new DxError(`${pricesPath(host)} ${problem}; write dollars per million tokens, as in ${EXAMPLE}`);
  };
  return Object.entries(table).map(([model, value]) => {
    const rate = (field: keyof Rates, otherwise?: number): number => {
      const given = asNumber(asObject(value)[field] ?? otherwise) ?? -1;
      return given >= 0 ? given : refuse(`has no valid "${field}" for "${oneLine(model, 60)}"`);
    };
    const input = rate('input');
    const cacheCreation = rate('cacheCreation', input);
    const cached = {
      cacheCreation,
      cacheCreationHour: rate('cacheCreationHour', cacheCreation),
      cacheRead: rate('cacheRead', input),
    };
    const rates = { input, output: rate('output'), ...cached };
    const unknown = Object.keys(asObject(value)).find((field) => !Object.hasOwn(rates, field));
    return unknown === undefined ? [model, rates] : refuse(`has an unknown field "${oneLine(unknown, 60)}"`);
  });
}

/** A reply's cost in dollars; undefined for a model with no price. */
export type Pricer = (model: string, tokens: TokenCounts) => number | undefined;

export function loadPricer(host: Host): Pricer {
  const own = ownPrices(host);
  const byPlainName = new Map([...LIST_PRICES, ...own].map(([model, price]) => [plainName(model), price]));
  const byName = new Map<string, Price | undefined>(own);
  return (model, [input, output, cacheCreation, cacheRead, forAnHour]) => {
    if (!byName.has(model)) byName.set(model, byPlainName.get(plainName(model)));
    const price = byName.get(model);
    if (!price) return undefined;
    const rates = price.long && input + cacheCreation + cacheRead > price.long.above ? price.long : price;
    const written = (cacheCreation - forAnHour) * rates.cacheCreation + forAnHour * rates.cacheCreationHour;
    return (input * rates.input + output * rates.output + written + cacheRead * rates.cacheRead) / 1e6;
  };
}
