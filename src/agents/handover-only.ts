import { DxError } from '../system/errors.js';

export const handoverOnlyError = (label: string, id: string): DxError =>
  new DxError(
    `dx cannot put a session back into ${label}; hand it over to an agent with: dx resume ${id} --in claude`,
  );
