import type { LocalSession } from '../agents/agent.js';
import { cachePath, readSealed, writeSealed } from '../cache/folder.js';
import type { Session } from '../store/session.js';
import type { Host } from '../system/host.js';

/** An import does all that a refresh does, and also looks for commits. */
type By = 'refresh' | 'import';

/**
 * Remembers that a local copy with some stamp was wholly in the store when its session had some version.
 * While both stand, the next import or push need not open that copy.
 */
export class Stamps {
  private readonly path: string;
  private readonly known: Map<string, string>;
  private changed = false;

  constructor(private readonly host: Host) {
    this.path = cachePath(host, 'stamps');
    this.known = new Map(JSON.parse(readSealed(this.path, host.self.build) ?? '[]'));
  }

  has({ location, stamp }: LocalSession, version: string | undefined, by: By = 'refresh'): boolean {
    return [by, 'import'].some((each) => this.known.get(location) === `${stamp} ${version} ${each}`);
  }

  add(local: LocalSession, session: Session, by: By): void {
    const { version } = session;
    if (this.has(local, version, by)) return;
    this.known.set(local.location, `${local.stamp} ${version} ${by}`);
    this.changed = true;
  }

  async save(): Promise<void> {
    if (this.changed) await writeSealed(this.path, this.host.self.build, JSON.stringify([...this.known]));
  }
}
