// A tool call is a block of the API or, in older versions and with some models, XML within the reply.
import type { EventBody, FileEdit, Todo } from '../../conversation/events.js';
import { asArray, asObject, asString, type JsonObject } from '../../system/json.js';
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

function replacementsOf(name: string, input: JsonObject): FileEdit['replacements'] {
  if (name === 'insert_content') return [{ before: '', after: asString(input.content) ?? '' }];
  if (input.diff)
    return replacementsIn((asString(input.diff) ?? '').replace(/^\s*<content>\s*(<!\[CDATA\[)?/, ''));
  if (String(input.use_regex) === 'true') return [];
  return asArray(input.operations ?? [input])
    .map(asObject)
    .flatMap((each) => {
      const after = asString(each.replace ?? each.new_string);
      return after === undefined ? [] : [{ before: asString(each.search ?? each.old_string) ?? '', after }];
    });
}

const todosIn = (checklist = ''): Todo[] =>
  [...checklist.matchAll(/\[([ x~-])\] +(.+)/gi)].map(([, mark, text = '']) => ({
    text,
    status: mark === ' ' ? 'pending' : mark?.toLowerCase() === 'x' ? 'done' : 'active',
  }));

export function toolEvent(callId: string, name: string, input: JsonObject, batch: string): EventBody {
  const event = callEvent(callId, name, input, batch);
  if (event.kind !== 'call') return event;
  if (name === 'update_todo_list')
    return { ...event, action: { type: 'todos', todos: todosIn(asString(input.todos)) } };
  const path =
    asString(input.path ?? input.absolutePath ?? input.file_path) ??
    tagged(asString(input.args) ?? '', 'path');
  const replacements = replacementsOf(name, input);
  return path && replacements?.length
    ? { ...event, action: { type: 'edit', edits: [{ path, replacements }] } }
    : event;
}
