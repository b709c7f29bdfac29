import { Command, Option } from '@commander-js/extra-typings';
import type { Agent } from '../../agents/agent.js';
import { isSetUp } from '../../hooks/install/machine.js';
import type { Context } from '../../sessions/context.js';
import { flawInNames, readNames } from '../../settings/lists.js';
import { type Machine, removeSetup, setUpMachine } from '../../setup/machine.js';
import { lackingMcp, registerMcp } from '../../setup/mcp.js';
import type { RepoSessions } from '../../setup/repos.js';
import { identitiesIn, keyPath } from '../../sync/keys.js';
import { chooseTarget } from '../../sync/open-target.js';
import type { TargetSpec } from '../../sync/targets/spec.js';
import { PARTLY_DONE, UsageError } from '../../system/errors.js';
import { count, oneLine, printable, shellWord } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';
import { resultLines, TARGET, warnOfUndone } from '../sync-report.js';
import {
  askAboutEncryption,
  askForTarget,
  encryptionRequest,
  encryptOption,
  keyFileOption,
  NO_TARGET,
  noEncryptOption,
} from '../target-questions.js';
import type { Printed, Terminal } from '../terminal.js';

const labels = (agents: Agent[]): string => agents.map(({ label }) => label).join(', ');

const repoLine = ({ label, ids }: RepoSessions): string =>
  `${oneLine(label, 60)}  (${count(ids.length, 'session')})`;

async function chooseRepos({ report }: Terminal, repos: RepoSessions[]): Promise<RepoSessions[]> {
  if (!report.interactive) {
    report.note(`Syncing the sessions of:\n${repos.map((repo) => `  ${repoLine(repo)}`).join('\n')}`);
    return repos;
  }
  report.note('The sessions of these repos will sync, and so will those of any new one.');
  const choices = repos.map((repo) => ({
    name: repoLine(repo),
    short: oneLine(repo.label, 30),
    value: repo,
    checked: true,
  }));
  return (await import('../prompts.js')).askToTick('Sync these (untick any that must stay here):', choices);
}

async function offerMcp(ctx: Context, agents: Agent[], wanted: boolean | undefined): Promise<Agent[]> {
  const lacking = lackingMcp(ctx.host, agents);
  const ask = async (): Promise<boolean> =>
    (await import('../prompts.js')).askToConfirm(
      `Let ${labels(lacking)} search your saved sessions (dx mcp)?`,
      true,
    );
  return lacking.length > 0 && (wanted ?? (ctx.report.interactive && (await ask())))
    ? registerMcp(ctx, lacking)
    : [];
}

function summary(
  ctx: Context,
  { agents, hookless, imported, target }: Machine,
  spec: TargetSpec | undefined,
): Printed[] {
  const { host, report } = ctx;
  const lines: Printed[] = [
    `Every turn of ${labels(agents.filter((agent) => !hookless.includes(agent)))} is now saved with its code, in every folder. Restart any that is open.`,
    hookless.length > 0 &&
      `${labels(hookless)} has no hooks that dx can use; save its sessions with dx snap or dx enable.`,
    imported.added > 0 && `Imported ${count(imported.added, 'earlier session')}.`,
  ];
  if (!target || !spec) return [...lines, 'They stay on this machine until you run: dx setup <target>'];
  const { encrypted, isNewKey, synced, kept } = target;
  const next = `dx setup ${shellWord(spec.label)}`;
  // Only a person at a terminal is shown the key. Other output ends up in logs and transcripts.
  const key = report.interactive
    ? `it will ask for this key. Put it in your password manager, as nobody can read the target without it:\n\n  ${identitiesIn(keyPath(host))[0]}\n`
    : `it needs the key in ${printable(keyPath(host))}. Keep a copy, as nobody can read the target without it.`;
  return [
    ...lines,
    `Sessions sync by themselves with ${spec.label} (${encrypted ? 'encrypted' : 'not encrypted'}).`,
    ...resultLines(synced).map((line) => `${line}.`),
    kept.length > 0 && `Kept on this machine: ${oneLine(kept.map(({ label }) => label).join(', '), 300)}`,
    isNewKey && `On your next machine, run ${next}; ${key}`,
    !isNewKey &&
      synced.received.length === 0 &&
      `On your next machine, ${encrypted ? 'have the key at hand and ' : ''}run: ${next}`,
    'To continue in a clone on any machine: dx resume --last',
  ];
}

function warnOfToDo(terminal: Terminal, toDo: string[]): void {
  for (const step of toDo) terminal.report.warn(step);
  if (toDo.length > 0) terminal.exitCode = PARTLY_DONE;
}

async function remove(ctx: Context, terminal: Terminal, json: boolean | undefined): Promise<void> {
  const { toDo, ...removed } = await removeSetup(ctx);
  const { wasSetUp, repos } = removed;
  const places = [wasSetUp && "the agents' settings", repos.length > 0 && count(repos.length, 'repo')].filter(
    Boolean,
  );
  if (json) terminal.json({ ...removed, store: ctx.host.dxHome, toDo });
  else
    terminal.print(
      places.length > 0
        ? `Removed dx's hooks from ${places.join(' and ')}. Nothing is saved or synced by itself now.`
        : 'dx had no hooks here.',
      `Your saved sessions stay in ${printable(ctx.host.dxHome)}, and on the target if you have one.`,
    );
  warnOfToDo(terminal, toDo);
}

export const command: Define = (ctx, terminal) =>
  new Command('setup')
    .description('Save and sync every turn on this machine, in every repo')
    .argument('[target]', TARGET)
    .addOption(encryptOption)
    .addOption(noEncryptOption)
    .addOption(keyFileOption)
    .option('--only <repos>', "Send only these repos' sessions (sets sync_only)")
    .option('--mcp', 'Register dx mcp with the agents')
    .option('--no-mcp', 'Do not offer that')
    .addOption(
      new Option('--remove', 'Take out every hook; saved sessions stay').conflicts([
        'encrypt',
        'keyFile',
        'only',
        'mcp',
      ]),
    )
    .addOption(jsonOption)
    .action(async (named, options) => {
      const { host, report } = ctx;
      if (options.remove && named !== undefined) throw new UsageError('--remove takes no target.');
      if (options.remove) return remove(ctx, terminal, options.json);
      const asked = encryptionRequest(ctx, options);
      if (!report.interactive)
        await report.confirm("Add dx's hooks to your agents, and sync the sessions of every repo?");
      const flaw =
        options.only === undefined
          ? undefined
          : readNames(options.only).length === 0
            ? 'it names no repo'
            : flawInNames(options.only);
      if (flaw) throw new UsageError(`--only cannot be read, as ${flaw}.`);
      const isFirst = !isSetUp(host);
      const { sync } = await ctx.settings();
      const target = named ?? (sync ? undefined : await askForTarget(ctx, { optional: true }));
      const spec = (target ?? sync) === undefined ? undefined : await chooseTarget(ctx, target);
      const machine = await setUpMachine(ctx, {
        ...(spec && (await askAboutEncryption(ctx, spec, asked))),
        spec,
        only: options.only,
        chooseRepos: (repos) => chooseRepos(terminal, repos),
      });
      const { agents, imported, toDo, trust } = machine;
      terminal.report.clearProgress();
      const mcp = await offerMcp(ctx, agents, options.mcp ?? (isFirst ? undefined : false));

      if (options.json)
        terminal.json({
          agents: agents.map(({ name }) => name),
          imported: imported.added,
          target: spec?.label ?? null,
          encrypted: !!machine.target?.encrypted,
          keyFile: machine.target?.encrypted ? keyPath(host) : null,
          sync: machine.target?.synced ?? null,
          mcp: mcp.map(({ name }) => name),
          toDo: [...toDo, ...trust],
        });
      else
        terminal.print(
          ...summary(ctx, machine, spec),
          mcp.length > 0 && `Registered dx mcp with ${labels(mcp)}.`,
        );
      for (const step of trust) report.warn(step);
      for (const { path, reason } of imported.unreadable) report.warn(`Skipped ${path}: ${reason}`);
      if (spec && host.env.DX_SYNC && host.env.DX_SYNC !== spec.location)
        report.warn('DX_SYNC is set, and comes before this target; unset it.');
      if (machine.target) warnOfUndone(terminal, machine.target.synced);
      const lacksTarget = !spec && !report.interactive;
      return warnOfToDo(terminal, [...toDo, ...(lacksTarget ? [`${NO_TARGET}, so nothing is synced.`] : [])]);
    });
