import type { Event, Tokens } from './events.js';
import type { Call, LineCounts, Totals } from './model.js';

/** Adds up a conversation while it is read. */
export class Tally {
  private first: string | undefined;
  private last: string | undefined;
  private calls = 0;
  private readonly models = new Set<string>();
  private readonly usage = new Map<string, Tokens>();
  private readonly files = new Map<string, LineCounts>();
  private readonly skipped = new Map<string, number>();

  addEvent(event: Event): void {
    if (event.kind === 'skipped') this.skip(event.reason);
    if (event.kind === 'usage') this.usage.set(event.replyId, event.tokens);
    if ('model' in event && event.model) this.models.add(event.model);
    // Merely opening a session leaves notices, which would stretch its duration.
    if (!event.at || event.kind === 'silent' || event.kind === 'notice') return;
    if (!this.first || event.at < this.first) this.first = event.at;
    if (!this.last || event.at > this.last) this.last = event.at;
  }

  addCall({ action, outcome }: Call): void {
    this.calls++;
    if (action.type !== 'edit' || outcome !== 'ok') return;
    for (const { path, added, removed } of action.diffs) {
      const sum = this.files.get(path) ?? { added: 0, removed: 0 };
      this.files.set(path, { path, added: sum.added + added, removed: sum.removed + removed });
    }
  }

  skip(reason: string, count = 1): void {
    if (count > 0) this.skipped.set(reason, (this.skipped.get(reason) ?? 0) + count);
  }

  totals(): Totals {
    const reports = [...this.usage.values()];
    const sum = (field: keyof Tokens): number =>
      reports.reduce((total, each) => total + (each[field] ?? 0), 0);
    return {
      startedAt: this.first ?? null,
      endedAt: this.last ?? null,
      models: [...this.models],
      tokens: {
        input: sum('input'),
        output: sum('output'),
        cacheCreation: sum('cacheCreation'),
        cacheRead: sum('cacheRead'),
      },
      calls: this.calls,
      files: [...this.files.values()],
      skipped: [...this.skipped].map(([reason, count]) => ({ reason, count })),
    };
  }
}
