/** A failure that the user can act on: one sentence with the cause and the command that fixes it. */
export class DxError extends Error {
  readonly exitCode: number = 1;
}

export class UsageError extends DxError {
  override readonly exitCode: number = 2;
}

/** The exit code for work that was done in part. */
export const PARTLY_DONE = 3;

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function isMissing(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '');
}

/** True for failures that mean "this disk takes no writes now". */
export function isUnwritable(error: unknown): boolean {
  return ['EROFS', 'EACCES', 'EPERM', 'ENOSPC', 'EDQUOT'].includes(errorCode(error) ?? '');
}

/** True for failures that are one file's own, so that work on the others can go on. */
export function isUnreadable(error: unknown): boolean {
  return isMissing(error) || ['EIO', 'EACCES', 'EISDIR', 'ELOOP'].includes(errorCode(error) ?? '');
}
