import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Host } from '../system/host.js';
import { safeJson, unicodeEscape } from '../system/json.js';

/** Every page has it, which tells dx's pages from a user's own. */
export const GENERATOR = '<meta name="generator" content="dx" />';

export interface Page {
  title: string;
  /** Files in templates/viewer/, after base.css. */
  styles: string[];
  /** A file in dist/. */
  script?: string;
  /** Lets that script load others. */
  loadsData?: boolean;
}

export const VIEWER: Omit<Page, 'title'> = {
  styles: ['list.css', 'session.css', 'timeline.css', 'code.css'],
  script: 'viewer.browser.js',
};

export const escapeHtml = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

export const blockStart = (name: string): string => `<script type="application/json" id="data-${name}">`;
export const inBlock = (json: string): string => safeJson(json).replaceAll('<', unicodeEscape('<'));
export const BLOCK_END = '</script>\n';

/** A value within a page, which no text in it can end. */
export const dataBlock = (name: string, json: string): string => blockStart(name) + inBlock(json) + BLOCK_END;

const allowed = (content: string): string =>
  `'sha256-${createHash('sha256').update(content).digest('base64')}'`;

/** The HTML before and after a page's body. Its policy allows its own style and script, by hash, and no other. */
export function pageAround(host: Host, page: Page): { before: string; after: string } {
  // A browser hashes an inline block after it has made every line end a newline.
  const read = (...path: string[]): string =>
    readFileSync(join(host.self.root, ...path), 'utf8').replaceAll('\r\n', '\n');
  const style = ['base.css', ...page.styles].map((name) => read('templates/viewer', name)).join('\n');
  // Within a script, `<!--` changes how its end is found. A bundle has it only in strings and patterns.
  const script = page.script && read('dist', page.script).replaceAll('<!--', '\\x3c!--');
  const policy = [
    "default-src 'none'",
    `style-src ${allowed(style)}`,
    `script-src ${script ? allowed(script) : "'none'"}${page.loadsData ? " 'strict-dynamic'" : ''}`,
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ];
  const values = new Map([
    ['policy', policy.join('; ')],
    ['title', escapeHtml(page.title)],
    ['style', `<style>${style}</style>`],
    ['script', script ? `<script>${script}</script>` : ''],
  ]);
  const [before = '', after = ''] = read('templates/viewer/page.html')
    .split('{{body}}')
    .map((half) => half.replace(/\{\{(\w+)\}\}/g, (_match, name: string) => values.get(name) ?? ''));
  return { before, after };
}
