// The content blocks of the Messages API.
import type { Image } from '../../conversation/events.js';
import { asObject, asString, type JsonObject } from '../../system/json.js';

/** A message's content is a string or blocks. Undefined if it is neither. */
export function blocksOf(content: unknown): JsonObject[] | undefined {
  if (typeof content === 'string') return [{ type: 'text', text: content }];
  return Array.isArray(content) ? content.map(asObject) : undefined;
}

export const textBlocks = (blocks: JsonObject[]): string[] =>
  blocks.flatMap((block) => (block.type === 'text' ? (asString(block.text) ?? []) : []));

export function imagesIn(blocks: JsonObject[]): Image[] | undefined {
  const images = blocks.flatMap((block) => {
    const source = block.type === 'image' ? asObject(block.source) : {};
    const mediaType = asString(source.media_type);
    const data = asString(source.data);
    return mediaType && data ? [{ mediaType, data }] : [];
  });
  return images.length > 0 ? images : undefined;
}
