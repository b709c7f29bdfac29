import { transcriptsOf } from '../../src/sessions/conversation.js';
import { chooseTarget } from '../../src/sync/open-target.js';
import { sync } from '../../src/sync/sync.js';
import { Machine, scratch } from '../support/machine.js';

/** A repo on a laptop and its clone at another path on a desk. `install` gives each machine its clients. */
export async function twoMachines(agents, install) {
  const [laptop, desk] = [new Machine('laptop'), new Machine('desk')];
  for (const machine of [laptop, desk]) {
    Object.assign(machine.variables, { DX_AGENTS: agents });
    install(machine);
  }
  const repo = await laptop.repo('my.project');
  const clone = await desk.clone(repo, 'another clone');
  const target = scratch();
  async function send(from, to) {
    const [pusher, puller] = [from.context(), to.context()];
    await sync(pusher, await chooseTarget(pusher, target), { push: true });
    await sync(puller, await chooseTarget(puller, target), { pull: true });
  }
  return { repo, clone, target, send };
}

export const stored = (folder, id) => folder.context().store.session(id);

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** The events of a saved session's newest head. */
export async function eventsOf(folder, id) {
  const session = stored(folder, id);
  return collect((await transcriptsOf(session, session.state.latest)).main.at(-1).events());
}

export const ofKind = (events, kind) => events.filter((event) => event.kind === kind);
