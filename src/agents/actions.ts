// What a tool call does. The agents name their tools and inputs nearly alike.
import type { Action, FileEdit, EventBody, Todo } from '../conversation/events.js';
import { asArray, asObject, asString, type JsonObject } from '../system/json.js';

const firstText = (input: JsonObject, ...keys: string[]): string | undefined =>
  keys.map((key) => asString(input[key])).find((value) => value !== undefined);

function todoOf(value: unknown): Todo {
  const item = asObject(value);
  const status = asString(item.status) ?? '';
  return {
    text: firstText(item, 'content', 'subject', 'description', 'step') ?? '',
    status: /completed|cancelled/i.test(status) ? 'done' : /progress/i.test(status) ? 'active' : 'pending',
  };
}

/** The files of a patch in the `*** Begin Patch` format, whose hunks have no line numbers. */
export function patchEdits(patch: string): FileEdit[] {
  const sections = patch.split(/^\*\*\* (?=(?:Add|Update|Delete) File: )/m).slice(1);
  return sections.map((section) => {
    const [title = '', ...body] = section.split(/^\*\*\* End Patch/m)[0]?.split('\n') ?? [];
    const hunks = body.join('\n').split(/^@@.*$/m);
    const side = (hunk: string, marks: string): string =>
      hunk
        .split('\n')
        .flatMap((line) => (line && marks.includes(line.charAt(0)) ? [`${line.slice(1)}\n`] : []))
        .join('');
    const replacements = hunks.map((hunk) => ({ before: side(hunk, ' -'), after: side(hunk, ' +') }));
    return {
      path: title.slice(title.indexOf(':') + 1).trim(),
      replacements: replacements.filter(({ before, after }) => before || after),
      isNew: title.startsWith('Add') || undefined,
    };
  });
}

function patchAction(patch = ''): Action | undefined {
  const edits = patchEdits(patch);
  return edits.length > 0 ? { type: 'edit', edits } : undefined;
}

function shellAction(input: JsonObject): Action {
  const words = asArray(input.command).map((word) => asString(word) ?? '');
  const script = words.length === 3 && /^-l?c$/.test(words[1] ?? '') ? words[2] : words.join(' ');
  const command = firstText(input, 'command', 'cmd') ?? script ?? '';
  const isOnlyPatch = /^\s*apply_patch\b/.test(command) && /End Patch['"\s]*\w*\s*$/.test(command.slice(-80));
  const patch = isOnlyPatch ? patchAction(command) : undefined;
  return patch ?? { type: 'shell', command, description: asString(input.description) };
}

function knownAction(tool: string, input: JsonObject): Action | undefined {
  const path = firstText(
    input,
    'file_path',
    'filePath',
    'path',
    'absolute_path',
    'absolutePath',
    'notebook_path',
    'target_file',
  );
  const edit = (...pieces: JsonObject[]): Action | undefined => {
    const replacements = pieces.map((piece) => ({
      before: firstText(piece, 'old_string', 'oldString', 'old_str', 'oldText') ?? '',
      after:
        firstText(
          piece,
          'new_string',
          'newString',
          'new_str',
          'newText',
          'new_source',
          'content',
          'contents',
          'file_text',
        ) ?? '',
    }));
    const isNew = tool === 'create' || undefined;
    return path === undefined ? undefined : { type: 'edit', edits: [{ path, replacements, isNew }] };
  };
  switch (tool.toLowerCase().replaceAll('_', '')) {
    case 'bash':
    case 'execcommand':
    case 'executecommand':
    case 'powershell':
    case 'runshellcommand':
    case 'runterminalcmd':
    case 'localshell':
    case 'shell':
    case 'shellcommand':
      return shellAction(input);
    case 'notebookread':
    case 'read':
    case 'readfile':
    case 'view':
    case 'viewimage':
      return path === undefined ? undefined : { type: 'read', path };
    case 'edit':
      return Array.isArray(input.edits) ? edit(...input.edits.map(asObject)) : edit(input);
    case 'create':
    case 'notebookedit':
    case 'replace':
    case 'searchreplace':
    case 'strreplace':
    case 'write':
    case 'writefile':
    case 'writetofile':
      return edit(input);
    case 'strreplaceeditor':
      return /^(view|create|str_replace|insert)$/.test(asString(input.command) ?? '')
        ? knownAction(input.command === 'insert' ? 'edit' : String(input.command), input)
        : undefined;
    case 'multiedit':
      return edit(...asArray(input.edits).map(asObject));
    case 'applypatch':
      return patchAction(firstText(input, 'input', 'patch', 'patchText', 'patch_content'));
    case 'todowrite':
    case 'updateplan':
    case 'writetodos':
      return { type: 'todos', todos: asArray(input.todos ?? input.plan).map(todoOf) };
    case 'taskcreate':
      return { type: 'todos', todos: [todoOf(input)] };
    case 'taskupdate':
      return {
        type: 'other',
        summary: `#${asString(input.taskId) ?? ''} ${firstText(input, 'status', 'subject') ?? ''}`,
      };
    case 'exitplanmode':
      return typeof input.plan === 'string' ? { type: 'plan', text: input.plan } : undefined;
    case 'glob':
    case 'grep':
      return {
        type: 'other',
        summary: [input.pattern, input.path].map(asString).filter(Boolean).join(' in '),
      };
    case 'askuserquestion':
      return { type: 'other', summary: asString(asObject(asArray(input.questions)[0]).question) };
    case 'agent':
    case 'invokeagent':
    case 'spawnagent':
    case 'task':
      return {
        type: 'subagent',
        description: firstText(input, 'description', 'agent_name', 'agent_type') ?? '',
        prompt: firstText(input, 'prompt', 'message') ?? '',
      };
    default:
      return undefined;
  }
}

/** The inputs that say most about a call of any other tool, best first. */
const TELLING = [
  'pattern',
  'query',
  'url',
  'skill',
  'subject',
  'command',
  'description',
  'file_path',
  'path',
];

export function callEvent(callId: unknown, name: unknown, input: unknown, batch?: string): EventBody {
  const tool = asString(name) ?? 'tool';
  const fields = typeof input === 'string' ? { input } : asObject(input);
  const summary = firstText(fields, ...TELLING, ...Object.keys(fields));
  const action = knownAction(tool, fields) ?? { type: 'other', summary };
  return { kind: 'call', callId: asString(callId) ?? '', tool, input, action, batch };
}
