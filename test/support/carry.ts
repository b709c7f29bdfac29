import { join } from 'node:path';
import { keptBack } from '../../src/code/kept-back.js';
import { recordPrefixes } from '../../src/sessions/heads.js';
import { Folder, Machine, scratch } from './machine.js';

/** Gives one machine all that another has saved, as a push and a pull would, but without a remote. */
export async function carry(from, to) {
  const [source, target] = [from.context().store, to.context().store];
  for (const id of source.ids()) {
    const session = source.session(id);
    await target.write(id, async (writer) => {
      const kept = keptBack(session);
      for (const name of session.names.filter((each) => !kept.has(each)))
        await writer.receive(name, await session.stored(name));
      await recordPrefixes(writer);
    });
  }
}

/** Two machines, each with a clone of one origin, at different paths. They may share a host name. */
export async function twoClones(hostNames = ['laptop', 'desk']) {
  const [laptop, desk] = hostNames.map((name) => new Machine(name));
  const seed = await laptop.repo('seed');
  const origin = new Folder(laptop, join(scratch(), 'origin.git'));
  await laptop.git('clone', '-q', '--bare', seed.path, origin.path);
  return {
    laptop: await laptop.clone(origin, 'project'),
    desk: await desk.clone(origin, 'work/clone'),
    origin,
  };
}
