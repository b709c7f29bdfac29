import type { Context } from '../sessions/context.js';
import { errorMessage } from '../system/errors.js';
import { isRefusedBySandbox } from '../system/sandbox.js';
import { checkPermissions } from './disk.js';
import type { AreaResult, Diagnosis } from './finding.js';
import { checkIndex, checkStore } from './sessions.js';
import { checkAgents, checkBackground, checkGit, checkHooks, checkSync } from './setup.js';

export interface Examination {
  /** As things stand at the end. */
  findings: Diagnosis[];
  fixed: Diagnosis[];
}

export async function examine(
  ctx: Context,
  { fix, verify }: { fix: boolean; verify: boolean },
): Promise<Examination> {
  const checks: [Diagnosis['area'], () => Promise<AreaResult>][] = [
    ['git', () => checkGit(ctx)],
    ['hooks', () => checkHooks(ctx)],
    ['agents', () => checkAgents(ctx)],
    ['permissions', async () => checkPermissions(ctx.host)],
    ['store', () => checkStore(ctx, verify)],
    ['index', () => checkIndex(ctx)],
    ['sync', () => checkSync(ctx)],
    ['background', () => checkBackground(ctx)],
  ];
  const result: Examination = { findings: [], fixed: [] };
  for (const [area, check] of checks) {
    const look = async (): Promise<Diagnosis[]> => {
      const found = await check().catch((error: unknown): AreaResult => [
        isRefusedBySandbox(error, ctx.host.env)
          ? { level: 'note', message: "cannot be checked in the agent's sandbox" }
          : { level: 'problem', message: errorMessage(error) },
      ]);
      return found.map((each) => ({ area, ...each }));
    };
    const first = await look();
    const fixable = fix ? first.filter((finding) => finding.fix) : [];
    for (const finding of fixable)
      await finding.fix?.().catch((error: unknown) => ctx.report.warn(errorMessage(error)));
    const last = fixable.length > 0 ? await look() : first;
    const remains = ({ subject, message }: Diagnosis): boolean =>
      last.some((each) => (each.subject ?? each.message) === (subject ?? message));
    result.fixed.push(...fixable.filter((finding) => !remains(finding)));
    result.findings.push(...last);
  }
  return result;
}
