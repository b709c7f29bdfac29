import { keepWithin } from '../cache/limit.js';
import type { Context } from '../sessions/context.js';
import { loadSettings } from '../settings/settings.js';
import { errorMessage } from '../system/errors.js';

/** For after a command. Failing at this does not fail that. */
export async function applyCacheLimit({ host, report }: Context): Promise<void> {
  // The commands that read the other settings report what is wrong with those.
  const warn = (message: string): void => void (/cache_limit/.test(message) && report.warn(message));
  const settings = await loadSettings(host, undefined, [], warn).catch(() => {});
  if (settings)
    await keepWithin(host, settings.cacheLimit).catch((error: unknown) =>
      report.warn(`Could not keep the caches within cache_limit: ${errorMessage(error)}`),
    );
}
