import { type Call, childrenOf, type Entry } from '../../conversation/model.js';
import type { Item, Part } from '../page-data.js';
import { load } from './data.js';

/** A message, by the ids that lead down to it from an item of a part. */
export interface ItemIndex {
  part: number;
  path: string[];
}

/** The paths to the messages at or below one that pass a test, in reading order. */
export function pathsTo(message: Entry | Call, test: (message: Entry | Call) => boolean): string[][] {
  const below = childrenOf(message).flatMap((child) => pathsTo(child, test));
  return [...(test(message) ? [[]] : []), ...below].map((path) => [message.id, ...path]);
}

/** The entries of one head, loaded a part at a time. */
export class Parts {
  private readonly loaded = new Map<string, Promise<Item[][] | undefined>>();

  constructor(
    private readonly folder: string,
    readonly list: Part[],
  ) {}

  /** Undefined if the site was rebuilt since this page was opened. */
  async items(part: number): Promise<Item[] | undefined> {
    const { name = '', index = 0 } = this.list[part] ?? {};
    const file = this.loaded.get(name) ?? load<Item[][]>(this.folder, name);
    this.loaded.set(name, file);
    return (await file)?.[index];
  }

  async wholeEntry({ entry, whole }: Item): Promise<Entry> {
    return (whole && (await load<Item>(this.folder, whole.name))?.entry) ?? entry;
  }

  async complete(item: Item): Promise<void> {
    item.entry = await this.wholeEntry(item);
    item.whole = undefined;
  }

  async locate(id: string): Promise<ItemIndex | undefined> {
    const offset = Number.parseInt(id);
    for (let part = this.list.findLastIndex(({ from }) => from <= offset); part >= 0; part--) {
      for (const item of (await this.items(part)) ?? []) {
        const mayBeWithin =
          id !== item.entry.id && Number.parseInt(item.entry.id) <= offset && id.includes('.');
        const entry = mayBeWithin ? await this.wholeEntry(item) : item.entry;
        const [path] = pathsTo(entry, (message) => message.id === id);
        if (path) return { part, path };
      }
      if ((this.list[part]?.from ?? 0) < offset) break;
    }
    return undefined;
  }
}
