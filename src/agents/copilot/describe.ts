import { asArray, asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { LineFacts } from '../agent.js';
import { textIn } from '../content.js';

export const isFromSubagent = (event: JsonObject): boolean =>
  !!(event.agentId ?? asObject(event.data).parentToolCallId);

/** The client speaks in the user's name too, and then gives a `source`. */
export const isTyped = ({ source, isAutopilotContinuation }: JsonObject): boolean =>
  (!source || source === 'user') && !isAutopilotContinuation;

export function describe(event: JsonObject): LineFacts {
  const data = asObject(event.data);
  const at = asTime(event.timestamp);
  const text = textIn(data.content);
  switch (event.type) {
    case 'session.start':
    case 'session.resume':
    case 'session.context_changed': {
      const { cwd, branch, repository, repositoryHost } = asObject(data.context ?? data);
      return {
        cwd: asString(cwd),
        branch: asString(branch),
        remote: asString(repository) && `${asString(repositoryHost) ?? 'github.com'}/${asString(repository)}`,
      };
    }
    case 'session.info':
      // All that the first versions say of their folder.
      return { cwd: /^Folder (.+) has been added to trusted folders/.exec(textIn(data.message))?.[1] };
    case 'session.title_changed':
      return { title: asString(data.title) };
    case 'user.message':
      return isTyped(data) && !isFromSubagent(event)
        ? { at, message: 'prompt', text }
        : { at, message: 'other' };
    case 'assistant.message':
      if (asArray(data.toolRequests).length > 0) return { at, message: 'call' };
      return isFromSubagent(event) ? { at, message: 'other' } : { at, message: 'reply', text };
    case 'tool.execution_complete':
      return { at, message: 'other' };
    default:
      return {};
  }
}
