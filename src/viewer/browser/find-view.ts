import type { Call, Entry } from '../../conversation/model.js';
import { callSubject } from '../../export/wording.js';
import { button, el, labelled } from './dom.js';
import { icon } from './icons.js';
import { markMatches } from './mark-matches.js';
import { elementId } from './message-frame.js';
import { messageText } from './message-text.js';
import { pathsTo, type ItemIndex } from './parts.js';
import type { TimelineView } from './timeline-view.js';

const TYPING_PAUSE_MS = 200;

/** Searches the conversation's data and not the page, so it also finds what is folded, shortened or not yet drawn. */
export class FindView {
  readonly input = el('input', { type: 'search', placeholder: 'Find', 'aria-label': 'Find in this session' });
  readonly element: HTMLElement;
  private readonly tally = el('span', { class: 'find-tally', role: 'status' });
  private search: { text: string; pattern: RegExp; hits: ItemIndex[]; at: number; done: boolean } | undefined;
  private timer: number | undefined;

  constructor(private readonly timeline: TimelineView) {
    this.element = el(
      'div',
      { class: 'find', role: 'search' },
      this.input,
      this.tally,
      button(labelled('Previous match'), () => void this.step(-1), icon('up')),
      button(labelled('Next match'), () => void this.step(1), icon('down')),
    );
    this.input.addEventListener('input', () => {
      window.clearTimeout(this.timer);
      this.timer = window.setTimeout(() => void this.start(), TYPING_PAUSE_MS);
    });
    this.input.addEventListener('keydown', (event) => {
      // Escape would clear the field, and with it the matches that n steps through.
      if (event.key === 'Escape') event.preventDefault();
      if (event.key !== 'Enter' || event.isComposing) return;
      void (this.input.value === this.search?.text ? this.step(event.shiftKey ? -1 : 1) : this.start());
    });
    new MutationObserver(() => this.search && this.mark()).observe(timeline.element, {
      childList: true,
      subtree: true,
    });
    this.mark();
  }

  async step(by: number): Promise<void> {
    const { search, timeline } = this;
    if (!search || search.hits.length === 0) return;
    search.at = (search.at + by + search.hits.length) % search.hits.length;
    const hit = search.hits[search.at];
    if (!hit) return;
    this.count();
    timeline.state.found = { id: hit.path.at(-1) ?? '', pattern: search.pattern };
    await timeline.reveal(hit);
    const top = this.mark()?.getBoundingClientRect().top;
    if (top) scrollBy(0, top - innerHeight / 3);
  }

  private async start(): Promise<void> {
    window.clearTimeout(this.timer);
    const text = this.input.value;
    const pattern = new RegExp(text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'i');
    const search = text.trim()
      ? { text, pattern, hits: Array.of<ItemIndex>(), at: -1, done: false }
      : undefined;
    this.search = search;
    this.timeline.state.found = undefined;
    this.count();
    this.mark();
    if (!search) return;
    const matches = (message: Entry | Call): boolean =>
      pattern.test(messageText(message)) ||
      (message.kind === 'call' && pattern.test(`${message.tool} ${callSubject(message)}`));
    const { parts } = this.timeline;
    for (const part of parts.list.keys()) {
      for (const item of (await parts.items(part)) ?? [])
        for (const path of pathsTo(await parts.wholeEntry(item), matches)) search.hits.push({ part, path });
      if (this.search !== search) return;
      if (search.at === -1) await this.step(1);
      this.count();
    }
    search.done = true;
    this.count();
  }

  private count(): void {
    const { hits = [], at = 0, done = false } = this.search ?? {};
    const found = hits.length > 0 ? `${at + 1} of ${hits.length}` : done ? 'None' : '';
    this.tally.textContent = this.search ? `${found}${done ? '' : '…'}` : '';
  }

  private mark(): Range | undefined {
    const current = document.getElementById(elementId(this.timeline.state.found?.id ?? ''));
    return markMatches(this.timeline.element, this.search?.pattern, current);
  }
}
