import type { Call, Entry } from '../../conversation/model.js';
import { withoutEscapes } from '../../system/escapes.js';
import { hasTellingOutput, inputText, TODO_MARKS } from '../../export/wording.js';

function actionTexts(call: Call): (string | undefined)[] {
  const { action } = call;
  switch (action.type) {
    case 'shell':
      return [action.command];
    case 'edit':
      return action.diffs.flatMap(({ path, patch }) => [path, patch]);
    case 'read':
      return [action.path];
    case 'todos':
      return action.todos.map(({ status, text }) => `${TODO_MARKS[status]} ${text}`);
    case 'plan':
      return [action.text];
    case 'subagent':
      return [call.entries?.length ? undefined : action.prompt];
    default:
      return [inputText(call)];
  }
}

/** What is copied from a message, and searched in it. Its children have their own. */
export function messageText(message: Entry | Call): string {
  if (message.kind === 'commit') return `${message.sha} ${message.subject}`;
  if (message.kind === 'notice') return withoutEscapes(message.text);
  if (message.kind !== 'call') return 'text' in message ? message.text : '';
  const output = hasTellingOutput(message) && withoutEscapes(message.output);
  return [...actionTexts(message), output].filter(Boolean).join('\n');
}
