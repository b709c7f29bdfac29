import type { Image } from '../conversation/events.js';
import type { Call, Entry } from '../conversation/model.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import { shortSha } from '../system/text.js';
import { conversationOf, type ReadOptions } from '../sessions/conversation.js';
import { withoutEscapes } from '../system/escapes.js';
import { headingOf } from './heading.js';
import * as words from './wording.js';
import { fenced, plain, prose, quoted } from './markdown-text.js';

const paragraphs = (...parts: string[]): string => parts.filter(Boolean).join('\n\n');

const imageNotes = (images: Image[] = []): string[] =>
  images.map(({ mediaType }) => `*(image, ${plain(mediaType)})*`);

function actionText(call: Call): string {
  const { action } = call;
  switch (action.type) {
    case 'shell':
      return fenced(action.command, 'sh');
    case 'edit':
      return action.diffs
        .map(({ path, patch }) => fenced(`--- ${path}\n+++ ${path}\n${patch}`, 'diff'))
        .join('\n\n');
    case 'todos':
      return action.todos
        .map(({ status, text }) => `- ${words.TODO_MARKS[status]} ${plain(text)}`)
        .join('\n');
    case 'plan':
      return quoted(prose(action.text));
    case 'subagent':
      return call.entries ? '' : quoted(prose(action.prompt));
    default:
      return words.inputText(call) && fenced(words.inputText(call), 'json');
  }
}

function callText(call: Call): string {
  const outcome = words.OUTCOMES[call.outcome];
  const subject = call.action.type === 'shell' && !call.action.description ? '' : words.callSubject(call);
  return paragraphs(
    [`**${plain(call.tool)}**`, plain(subject), outcome && `*(${outcome})*`].filter(Boolean).join(' '),
    actionText(call),
    call.entries ? nestedText(call.entries, 'Caller', 'Subagent') : '',
    words.hasTellingOutput(call) ? fenced(withoutEscapes(call.output), 'text') : '',
    ...imageNotes(call.images),
  );
}

function entryText(entry: Entry, user: string, agent: string): string {
  switch (entry.kind) {
    case 'prompt':
      return paragraphs(prose(entry.text), ...imageNotes(entry.images));
    case 'reply':
      return prose(entry.text);
    case 'thinking':
      return quoted(paragraphs('*Thinking*', prose(entry.text)));
    case 'tools':
      return paragraphs(
        entry.calls.length > 1 ? `*${entry.calls.length} calls in parallel:*` : '',
        entry.calls.map(callText).join('\n\n'),
      );
    case 'notice': {
      const label = `*${words.TOPICS[entry.topic]}:*`;
      const text = withoutEscapes(entry.text);
      return text.includes('\n') ? paragraphs(label, fenced(text, 'text')) : `${label} ${plain(text)}`;
    }
    case 'commit':
      return `**Commit \`${shortSha(entry.sha)}\`** ${plain(entry.subject)}${words.matchNote(entry)}`;
    default:
      return paragraphs(`*${words.ASIDES[entry.reason]}:*`, nestedText(entry.entries, user, agent));
  }
}

/** Gives each entry's text, under a heading whenever the speaker changes. */
function narrator(level: string, user: string, agent: string): (entry: Entry) => string {
  let agentSpeaks = false;
  return (entry) => {
    const byAgent = entry.kind === 'reply' || entry.kind === 'thinking' || entry.kind === 'tools';
    const speaker = entry.kind === 'prompt' ? user : byAgent && !agentSpeaks ? agent : '';
    if (speaker) agentSpeaks = byAgent;
    const time = entry.kind === 'prompt' && entry.at ? ` · ${words.utcTime(entry.at)}` : '';
    return paragraphs(speaker && `${level} ${speaker}${time}`, entryText(entry, user, agent));
  };
}

const nestedText = (entries: Entry[], user: string, agent: string): string =>
  quoted(entries.map(narrator('####', user, agent)).join('\n\n'));

export async function* markdownOf(
  session: Session,
  head: Head | undefined,
  options: ReadOptions = {},
): AsyncGenerator<string> {
  const heading = await headingOf(session, head, options);
  const { entries, totals } = await conversationOf(session, head, options);
  yield `# ${plain(heading.name ?? heading.title)}\n\n${plain(words.headingLine(heading))} · \`${heading.id}\`\n`;
  const tell = narrator('##', 'User', plain(heading.agentLabel));
  for await (const entry of entries) yield `\n${tell(entry)}\n`;
  const sums = await totals();
  const footer = paragraphs(plain(words.totalsLine(sums)), plain(words.skippedNote(sums)));
  if (footer) yield `\n---\n\n${footer}\n`;
}
