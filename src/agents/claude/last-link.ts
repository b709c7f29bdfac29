import { asObject, asString, type JsonObject, parseJson } from '../../system/json.js';
import { splitLines } from '../../system/lines.js';
import { LocalFile } from '../local-file.js';

/** The record that the client goes on from, as far as its id, time, place and plan are concerned. */
export function lastLink(transcript: string): Promise<JsonObject | undefined> {
  return LocalFile.use(transcript, async (file) => {
    for (let window = 16 * 1024; ; window *= 8) {
      const start = Math.max(0, file.size - window);
      let last: JsonObject | undefined;
      for await (const { bytes } of splitLines(file.blocks(start, file.size))) {
        const record = asObject(parseJson(bytes));
        if (asString(record.uuid) && 'parentUuid' in record && record.isSidechain !== true) last = record;
        // `/rewind` writes only this, until the next prompt.
        else if (last && record.type === 'last-prompt' && record.explicit === true)
          last = { ...last, uuid: record.leafUuid };
      }
      if (last || start === 0) return last;
    }
  });
}
