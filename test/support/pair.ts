import { loadAgent } from '../../src/agents/registry.js';
import { saveCopies } from '../../src/capture/save.js';
import { prepareResume } from '../../src/resume/prepare.js';
import { resolveRef } from '../../src/sessions/refs.js';
import { chooseTarget } from '../../src/sync/open-target.js';
import { sync } from '../../src/sync/sync.js';
import { twoClones } from './carry.js';
import { scratch } from './machine.js';

/** Lets a clone save, sync and resume through src/. `said` collects all that dx reports on it. */
export function inProcess(clone, target) {
  const said = [];
  async function run(work) {
    const ctx = clone.context();
    return work(ctx).finally(() => said.push(...ctx.said));
  }
  const exchange = (request) => run(async (ctx) => sync(ctx, await chooseTarget(ctx, target), request));
  return Object.assign(clone, {
    said,
    within: run,
    stored: (id) => clone.context().store.session(id),
    save: ({ id }, trigger = 'turn') =>
      run(async (ctx) => saveCopies(ctx, await loadAgent('claude'), id, { trigger })),
    sync: () => exchange({ pull: true, push: true }),
    pull: () => exchange({ pull: true }),
    push: () => exchange({ push: true }),
    /** As with no terminal and no `--yes`, unless that is given. Returns the restored transcript. */
    resume: (ref, { yes = false, ...request } = {}) =>
      run(async (ctx) => {
        ctx.report.yes = yes;
        const { id } = await prepareResume(ctx, await resolveRef(ctx, ref), {
          print: true,
          args: [],
          ...request,
        });
        return clone.session(id);
      }),
  });
}

/** Two clones that sync through a folder. */
export async function syncedPair() {
  const { laptop, desk, origin } = await twoClones();
  const target = scratch();
  return { laptop: inProcess(laptop, target), desk: inProcess(desk, target), origin, target };
}

/** Syncs until each has what the other has. */
export async function settle(first, second) {
  for (const clone of [first, second, first]) await clone.sync();
}
