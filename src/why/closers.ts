// A diff cannot tell one `}` from the next, so a line that only closes a block is checked against the block.

/** How far above the line that opens a block is looked for. */
const LONGEST_BLOCK = 500;

const indentOf = (text: string): number => text.search(/\S/);

/** For a line that only closes a block, the numbers of the lines that open and end that block. */
export function blockOf(texts: string[], number: number): number[] {
  const text = texts[number - 1] ?? '';
  if (!/^\s*[)\]}][\s)\]};,]*$/.test(text)) return [];
  let last: number | undefined;
  for (let above = number - 1; above >= Math.max(1, number - LONGEST_BLOCK); above--) {
    const other = texts[above - 1] ?? '';
    if (!/\w/.test(other)) continue;
    last ??= above;
    if (indentOf(other) <= indentOf(text)) return [above, last];
  }
  return [];
}
