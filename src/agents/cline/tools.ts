// A tool call is a block of the API or, in older versions and with some models, XML within the reply.
import type { EventBody, FileEdit } from '../../conversation/events.js';
import { asString, type JsonObject } from '../../system/json.js';
import { callEvent } from '../actions.js';
import { tagged } from '../content.js';

const NAMES =
  'access_mcp_resource|apply_diff|apply_patch|ask_followup_question|attempt_completion|browser_action|codebase_search|edit_file|execute_command|insert_content|list_code_definition_names|list_files|new_task|(?:plan|act)_mode_respond|read_file|replace_in_file|search_and_replace|search_files|switch_mode|update_todo_list|use_mcp_tool|web_fetch|write_to_file';
const CALL = new RegExp(`<(${NAMES})>([^]*?)(?:</\\1>|$)`, 'g');

type Piece = string | { name: string; input: JsonObject };

function inputIn(xml: string): JsonObject {
  // A file's content may hold the tag that ends it.
  const fields = [...xml.matchAll(/<(content|diff)>\n?([^]*)<\/\1>|<(?!args>|file>)(\w+)>([^]*?)<\/\3>/g)];
  return Object.fromEntries(
    fields.map(([, long, text, short, value]) => [long ?? short, text ?? value?.trim()]),
  );
}

/** The words and the calls of a reply, in order. */
export function piecesOf(text: string): Piece[] {
  const pieces: Piece[] = [];
  let end = 0;
  for (const { 0: whole, 1: name = '', 2: xml = '', index } of text.matchAll(CALL)) {
    pieces.push(text.slice(end, index), { name, input: inputIn(xml) });
    end = index + whole.length;
  }
  return [...pieces, text.slice(end)];
}

const BLOCK =
  /^[-<]{3,} SEARCH>?\n(?::(?:start|end)_line:.*\n)*(?:-{7}\n)?([^]*?)^={3,}\n([^]*?)^[+>]{3,} REPLACE/gm;

const replacementsIn = (diff: string): FileEdit['replacements'] =>
  [...diff.replaceAll('\r\n', '\n').matchAll(BLOCK)].map(([, before = '', after = '']) => ({
    before,
    after,
  }));

/** What the model says to the user by way of a tool, if this is such a tool. */
export const spokenIn = (name: unknown, { result, response, question }: JsonObject): string | undefined =>
  /^(attempt_completion|\w+_mode_respond|ask_followup_question)$/.test(asString(name) ?? '')
    ? (asString(result ?? response ?? question) ?? '')
    : undefined;

export function toolEvent(callId: string, name: string, input: JsonObject, batch: string): EventBody {
  const event = callEvent(callId, name, input, batch);
  const path = asString(input.path ?? input.absolutePath) ?? tagged(asString(input.args) ?? '', 'path');
  const replacements =
    name === 'insert_content'
      ? [{ before: '', after: asString(input.content) ?? '' }]
      : replacementsIn((asString(input.diff) ?? '').replace(/^\s*<content>\s*(<!\[CDATA\[)?/, ''));
  return event.kind === 'call' && path && replacements?.length
    ? { ...event, action: { type: 'edit', edits: [{ path, replacements }] } }
    : event;
}
