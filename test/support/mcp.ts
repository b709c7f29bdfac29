import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { onTestFinished } from 'vitest';

/** A real MCP client of `dx mcp` in a folder. */
export async function connect(folder, ...flags) {
  const client = new Client({ name: 'test', version: '1' });
  const args = [folder.machine.script, 'mcp', ...flags];
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args, cwd: folder.path, env: folder.env }),
  );
  onTestFinished(() => client.close());
  const call = async (name, input) => {
    const { content, isError } = await client.callTool({ name, arguments: input });
    return `${isError ? 'ERROR ' : ''}${content[0].text}`;
  };
  const pages = async (input) => {
    const all = [await call('show', input)];
    for (let next; (next = /cursor "(.+)"\.$/.exec(all.at(-1)));)
      all.push(await call('show', { ...input, cursor: next[1] }));
    return all;
  };
  return { client, call, pages };
}
