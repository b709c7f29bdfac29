// pi writes a prompt with its skill and its files spelled out above the words.
import type { EventBody } from '../../conversation/events.js';
import { attachmentOf, noticeOf } from '../content.js';

const BLOCK = /^<(skill|file) name="([^"]*)"[^>]*>([^]*?)<\/\1>\s*/;

export function splitPrompt(whole: string): { text: string; added: EventBody[] } {
  const [block, tag, name, content] = BLOCK.exec(whole) ?? [];
  if (!block) return { text: whole, added: [] };
  const { text, added } = splitPrompt(whole.slice(block.length));
  return tag === 'file'
    ? { text, added: [...attachmentOf(name, content), ...added] }
    : { text: `/skill:${name} ${text}`.trim(), added: [...noticeOf('context', content), ...added] };
}
