import { DEPTHS, type Depth } from '../../conversation/depth.js';
import { byteSize } from '../../system/text.js';
import type { Item } from '../page-data.js';
import { lastPassing } from './bisect.js';
import { button, el } from './dom.js';
import { entryView, isShown } from './entry-view.js';
import { elementId } from './message-frame.js';
import { type Parts, pathsTo, type ItemIndex } from './parts.js';
import type { ViewState } from './view-state.js';

/** A conversation of no more parts is drawn whole, so that it can be selected and printed. */
const FEW_PARTS = 12;
const NEAR = 2000;
const GUESSED_ENTRY_HEIGHT = 90;
/** Browsers cap an element's height, Firefox at 17 million pixels. */
const TALLEST = 8e6;
const FRAME_MS = 6;

const topEdge = (): number => document.querySelector('.bar')?.getBoundingClientRect().bottom ?? 0;

/** Draws the parts that are near the view, and keeps the room of the others. */
export class TimelineView {
  readonly element = el('div', 'timeline');
  private readonly sections: HTMLElement[];
  private readonly drawings = new Map<number, Promise<void>>();

  /** The message asked for last. An earlier jump that finishes later gives way to it. */
  private target = '';

  constructor(
    readonly parts: Parts,
    readonly state: ViewState,
    signal: AbortSignal,
  ) {
    this.sections = parts.list.map(() => el('div', 'part'));
    for (const section of this.sections) this.element.append(section);
    for (const type of ['scroll', 'resize'])
      addEventListener(type, () => this.drawNear(), { signal, passive: true });
    // This also reports the timeline's arrival in the page.
    const observer = new ResizeObserver(() => this.drawNear());
    observer.observe(this.element);
    signal.addEventListener('abort', () => observer.disconnect());
    this.reset();
  }

  /** The messages that are drawn and not folded away. */
  messages(): HTMLElement[] {
    return [...this.element.querySelectorAll<HTMLElement>('.message')].filter((each) =>
      each.checkVisibility(),
    );
  }

  private firstInView(): Element | undefined {
    const edge = topEdge();
    const first = [...this.drawings.keys()]
      .toSorted((a, b) => a - b)
      .flatMap((part) => [...(this.sections[part]?.children ?? [])])
      .find((entry) => entry.getBoundingClientRect().bottom > edge + 20);
    return first && first.getBoundingClientRect().top < innerHeight ? first : undefined;
  }

  /** The offset in the transcript that the reader has reached. */
  offsetInView(): number {
    const first = this.firstInView();
    const message = first?.id ? first : first?.querySelector('.message');
    return Number.parseInt(message?.id.slice(elementId('').length) ?? '');
  }

  /** Stays at the entry in view, or the nearest before it that the new depth shows. */
  async setDepth(depth: Depth): Promise<void> {
    const offset = this.element.getBoundingClientRect().top < topEdge() ? this.offsetInView() : Number.NaN;
    this.state.depth = depth;
    this.state.revealed.clear();
    this.reset();
    this.drawNear();
    for (let part = this.parts.list.findLastIndex(({ from }) => from <= offset); part >= 0; part--) {
      const items = this.countIn(part) > 0 ? await this.parts.items(part) : [];
      const near = items?.findLast(
        ({ entry }) => isShown(this.state, entry) && Number.parseInt(entry.id) <= offset,
      );
      if (!near) continue;
      const { entry } = near;
      return void (await this.scrollTo(part, entry.kind === 'tools' ? (entry.calls[0]?.id ?? '') : entry.id));
    }
  }

  /** Opens whatever hides a message, and scrolls to it. */
  async reveal({ part, path }: ItemIndex): Promise<HTMLElement | undefined> {
    const id = path.at(-1) ?? '';
    const item = (await this.parts.items(part))?.find(({ entry }) => entry.id === path[0]);
    const isCutOff = item?.whole && pathsTo(item.entry, (message) => message.id === id).length === 0;
    if (item && (isCutOff || this.state.found?.id === id)) await this.parts.complete(item);
    for (const step of path) {
      this.state.revealed.add(step);
      this.state.folds.set(step, true);
    }
    return this.scrollTo(part, id);
  }

  private async scrollTo(part: number, id: string): Promise<HTMLElement | undefined> {
    this.target = id;
    // Scrolling first keeps the part from being erased as soon as it is drawn.
    if (!this.drawings.has(part)) this.sections[part]?.scrollIntoView();
    await this.draw(part);
    const message = this.target === id ? document.getElementById(elementId(id)) : null;
    message?.scrollIntoView();
    return message ?? undefined;
  }

  private countIn(part: number): number {
    return this.parts.list[part]?.counts[DEPTHS.indexOf(this.state.depth)] ?? 0;
  }

  /** The part at so many pixels from the top of the view. */
  private partAt(y: number): number {
    return Math.max(
      0,
      lastPassing(this.sections, (section) => section.getBoundingClientRect().top <= y),
    );
  }

  private drawNear(): void {
    if (!this.element.isConnected) return;
    const reach = this.sections.length <= FEW_PARTS ? Infinity : NEAR;
    const first = this.partAt(-reach);
    const last = this.partAt(innerHeight + reach);
    for (const part of this.drawings.keys()) if (part < first - 1 || part > last + 1) this.erase(part);
    for (let part = first; part <= last; part++)
      if (!this.drawings.has(part) && this.sections[part]?.offsetHeight) void this.draw(part);
  }

  private reset(): void {
    const total = this.sections.reduce((sum, _section, part) => sum + this.countIn(part), 1);
    const height = Math.min(GUESSED_ENTRY_HEIGHT, TALLEST / total);
    this.drawings.clear();
    this.sections.forEach((section, part) => {
      section.replaceChildren();
      section.style.height = `${Math.ceil(this.countIn(part) * height)}px`;
    });
  }

  private itemView(item: Item, part: number): HTMLElement[] {
    const view = entryView(this.state, item.entry);
    if (!item.whole) return [view];
    const complete = (): void => void this.parts.complete(item).then(() => this.draw(part));
    return [view, button('more whole', complete, `Shortened. Load all ${byteSize(item.whole.size)}`)];
  }

  private async viewsOf(part: number, isWanted: () => boolean): Promise<HTMLElement[]> {
    const items = await this.parts.items(part);
    if (!items)
      return [el('p', 'empty', 'This session has changed since the page was opened. Reload the page.')];
    const views: HTMLElement[] = [];
    let paused = performance.now();
    for (const item of items.filter(({ entry }) => isShown(this.state, entry))) {
      if (!isWanted()) break;
      views.push(...this.itemView(item, part));
      if (performance.now() - paused < FRAME_MS || document.hidden) continue;
      await new Promise((resolve) => setTimeout(resolve));
      paused = performance.now();
    }
    return views;
  }

  private draw(part: number): Promise<void> {
    const section = this.sections[part];
    const isWanted = (): boolean => this.drawings.get(part) === drawing;
    const drawing: Promise<void> = this.viewsOf(part, isWanted).then(async (views) => {
      if (!section || !isWanted()) return this.drawings.get(part);
      return this.keepingPlace(() => {
        section.replaceChildren(...views);

        section.style.height = '';
      });
    });
    this.drawings.set(part, drawing);
    return drawing;
  }

  private erase(part: number): void {
    const section = this.sections[part];
    if (!section || !this.drawings.delete(part) || !section.firstChild) return;
    section.style.height = `${section.getBoundingClientRect().height}px`;
    section.replaceChildren();
  }

  /** Safari does not anchor scrolling, so the page does it for every browser. */
  private keepingPlace(change: () => void): void {
    const root = document.documentElement;
    const wasAtEnd = scrollY > 0 && scrollY + innerHeight >= root.scrollHeight - 2;
    const anchor = this.firstInView() ?? this.sections[this.partAt(topEdge())];
    const before = anchor?.getBoundingClientRect().top ?? 0;
    const wasWaiting = !anchor?.firstChild;
    change();
    const moved = anchor?.isConnected ? anchor.getBoundingClientRect().top - before : 0;
    if (wasAtEnd && wasWaiting) scrollTo(0, root.scrollHeight);
    else if (moved !== 0) scrollBy(0, moved);
  }
}
