/** A terminal's control sequences: CSI, and OSC with its text. */
const CONTROL_SEQUENCE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|\([0-B])/g;

/** A progress bar redraws its line. Only the last drawing was left on the screen. */
const lastDrawings = (output: string): string =>
  output.includes('\r')
    ? output
        .split('\n')
        .map((line) => line.split('\r').findLast(Boolean) ?? '')
        .join('\n')
    : output;

/** A program's output with its colour codes, and no other sequence. */
export const withColoursOnly = (output: string): string =>
  lastDrawings(output).replace(CONTROL_SEQUENCE, (code) => (/^.\[[\d;]*m$/.test(code) ? code : ''));

export const withoutEscapes = (output: string): string => lastDrawings(output).replace(CONTROL_SEQUENCE, '');
