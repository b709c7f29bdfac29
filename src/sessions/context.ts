import type { Agent, LocalSession } from '../agents/agent.js';
import { AGENT_NAMES } from '../agents/registry.js';
import { cacheRoot } from '../cache/folder.js';
import { forget } from '../cache/forget.js';
import { RecordPacks } from '../cache/record-packs.js';
import { type Checkout, findCheckout } from '../git/checkout.js';
import { loadSettings, type Settings } from '../settings/settings.js';
import { Store } from '../store/store.js';
import { DxError, errorMessage } from '../system/errors.js';
import { realPath } from '../system/files.js';
import type { Host } from '../system/host.js';
import { enclosingWorkTree } from '../system/paths.js';
import type { Reporter } from '../system/reporter.js';

/** What one run of a command works with. It remembers checkouts, so take a `fresh` one after a long wait. */
export class Context {
  readonly host: Host;
  readonly report: Reporter;
  /** An agent's sessions, while a refresh that has listed them all is under way. */
  readonly listed = new Map<Agent, LocalSession[]>();
  private opened: Store | undefined;
  private readonly checkouts = new Map<string, Promise<Checkout | undefined>>();
  private readonly loaded = new Map<string | undefined, Promise<Settings>>();

  constructor({ host, report }: { host: Host; report: Reporter }) {
    this.host = host;
    this.report = report;
  }

  get store(): Store {
    const { host, report } = this;
    return (this.opened ??= new Store(
      host,
      (ids) =>
        forget(host, ids).catch((error: unknown) =>
          report.warn(
            `Dropped text may be left in ${cacheRoot(host.dxHome)} (${errorMessage(error)}); delete that folder.`,
          ),
        ),
      new RecordPacks(host),
    ));
  }

  /** A context that remembers nothing yet, as if dx were started in that folder. */
  fresh(cwd = this.host.cwd): Context {
    return new Context({ host: { ...this.host, cwd }, report: this.report });
  }

  /** The checkout that holds a folder, by default the current one. */
  async checkout(folder = this.host.cwd): Promise<Checkout | undefined> {
    const root = enclosingWorkTree(realPath(folder));
    if (root && !this.checkouts.has(root)) this.checkouts.set(root, findCheckout(this.host, root));
    return root ? this.checkouts.get(root) : undefined;
  }

  /** The current checkout, for commands that need one. */
  async requireCheckout(): Promise<Checkout> {
    const checkout = await this.checkout();
    if (checkout) return checkout;
    throw new DxError(
      `${this.host.cwd} is not in a git repository; run this inside one, or start one with: git init`,
    );
  }

  /** The settings that hold in a folder, by default the current one. */
  async settings(folder = this.host.cwd): Promise<Settings> {
    const checkout = await this.checkout(folder);
    const settings =
      this.loaded.get(checkout?.root) ??
      loadSettings(this.host, checkout, AGENT_NAMES, (text) => this.report.warn(text));
    this.loaded.set(checkout?.root, settings);
    return settings;
  }
}
