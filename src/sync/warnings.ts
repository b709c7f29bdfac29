import { count, oneLine, shortId } from '../system/text.js';
import type { Problem } from './exchange.js';
import type { HeldBack, Strayed } from './gate.js';
import type { LastHeld } from './last-held.js';

const SHOWN = 5;
const REPAIR = 'run dx sync push on a machine that has a good copy';

const FAULTS: Readonly<Record<Problem['fault'], string>> = {
  damaged: `is damaged on the target; ${REPAIR}`,
  incomplete: `has not arrived whole on the target; if it is still being copied there, pull again later, else ${REPAIR}`,
  lost: 'has lost files on the target, which this machine still has; put them back with: dx sync push',
  irregular:
    'holds a link, a huge file or an unsafe path on the target, which dx did not read; remove that with: dx sync push',
};

function secretLines({ id, findings }: HeldBack): string {
  const places = [...new Set(findings.map(({ kind, place }) => `\n  ${kind} in ${oneLine(place)}`))];
  const more = places.length > SHOWN ? `\n  and ${places.length - SHOWN} more` : '';
  return `Held back ${shortId(id)}, which holds:${places.slice(0, SHOWN).join('')}${more}`;
}

function unsureLines(held: HeldBack[]): string {
  const folders = [...new Set(held.map(({ folder = '' }) => `\n  ${oneLine(folder)}`))];
  const more = folders.length > SHOWN ? `\n  and ${folders.length - SHOWN} more` : '';
  const which = held.length === 1 ? shortId(held[0]?.id ?? '') : count(held.length, 'session');
  return `Held back ${which}, as dx cannot tell whether an excluded repo was read in these folders, which are gone, hold one, or had another repo in them:${folders.slice(0, SHOWN).join('')}${more}\nAdd those that must stay to sync_exclude, then run: dx sync push --allow-unsure`;
}

export const strayedInWords = ({ id, repo }: Strayed): string =>
  `Session ${shortId(id)} stays on this machine, since it also went into ${oneLine(repo)}, which sync_exclude or sync_only keeps here. What it wrote into this repo's files or memory can still leave with the next session.`;

export const keptMemoryInWords = ({ repo, path }: LastHeld['memory'][number]): string =>
  `${oneLine(path)} in the memory of ${oneLine(repo)} stays on this machine, as it has lines from a session that stays here or is not saved yet (dx import saves it). Claude shows it to new sessions, which are sent, so delete what must not leave.`;

/** Why a session was left here and the way out, in a line. */
export function heldInWords({ id, reason, where = '' }: LastHeld['sessions'][number]): string {
  const why = {
    secrets: `holds a secret; see where with: dx sync status`,
    imported: 'was imported; to send it, run: dx sync push --yes',
    damaged: 'is damaged here; run: dx doctor --verify --fix',
    unreadable: 'has a file that cannot be read',
    unsure: `may have read an excluded repo in ${where}; if not, run: dx sync push --allow-unsure`,
    strayed: `also went into ${where}, which sync_exclude or sync_only keeps here`,
  };
  return `${shortId(id)} ${why[reason]}`;
}

/** What a sync left undone and what to do about each, a message at a time. */
export function syncWarnings({ held, problems = [] }: { held: HeldBack[]; problems?: Problem[] }): string[] {
  const heldFor = (reason: HeldBack['reason']): HeldBack[] => held.filter((each) => each.reason === reason);
  const secrets = heldFor('secrets');
  const imported = heldFor('imported');
  const unsure = heldFor('unsure');
  const ref = secrets.length === 1 ? shortId(secrets[0]?.id ?? '') : '<id>';
  const waysOut = `Secrets are not sent in plain text. Choose one:
  dx redact ${ref}  (sync a masked copy, and keep the original here)
  dx sync setup --encrypt  (encrypt the target)
  dx sync push --allow-secrets  (send them as they are)`;
  return [
    ...problems.map(({ id, folder, fault }) => `${id ? `Session ${id}` : oneLine(folder)} ${FAULTS[fault]}`),
    ...heldFor('unreadable').map(
      ({ id }) => `Left out the newest turns of ${shortId(id)}; once its file can be read, run: dx sync`,
    ),
    ...heldFor('damaged').map(
      ({ id }) => `Held back ${shortId(id)}, which is damaged here; run: dx doctor --verify --fix`,
    ),
    ...(imported.length > 0
      ? [`Held back ${count(imported.length, 'imported session')}; to agree, run: dx sync push --yes`]
      : []),
    ...(unsure.length > 0 ? [unsureLines(unsure)] : []),
    ...secrets.map(secretLines),
    ...(secrets.length > 0 ? [waysOut] : []),
  ];
}
