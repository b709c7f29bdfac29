import { createPrompt, useEffect, useKeypress, useMemo, useRef, useState } from '@inquirer/core';
import { AGENT_NAMES, loadAgents } from '../../agents/registry.js';
import type { Checkout } from '../../git/checkout.js';
import type { Context } from '../../sessions/context.js';
import { type Preview, previewOf } from '../../sessions/conversation.js';
import { isInRepo, liveRows } from '../../sessions/listing.js';
import { checkedName } from '../../sessions/refs.js';
import { renameSession } from '../../store/marks.js';
import type { Row } from '../../store/rows.js';
import { errorMessage } from '../../system/errors.js';
import { styleFor } from '../terminal.js';
import { matching, type Model, step } from './model.js';
import { FRAME_LINES, noteLines, view } from './view.js';

interface PickerSource {
  ctx: Context;
  checkout: Checkout | undefined;
  everywhere: boolean;
  /** Enough for the first frame. The rest are read after it. */
  firstRows: Row[];
  syncNote: string | undefined;
}

const HIDE_CURSOR = '\x1b[?25l';

/** Resolves with the chosen session, or undefined if the user left. */
const sessionPrompt = (source: PickerSource): ReturnType<typeof createPrompt<Row | undefined, object>> =>
  createPrompt<Row | undefined, object>((_config, done) => {
    const { ctx, checkout, syncNote } = source;
    const { host } = ctx;
    const repoName = checkout?.repo.name;
    const [model, setModel] = useState<Model>({
      query: '',
      focus: 'search',
      everywhere: source.everywhere,
      details: true,
      selected: 0,
      draft: undefined,
    });
    const [loaded, setLoaded] = useState<Row[] | undefined>(undefined);
    const [running, setRunning] = useState<ReadonlySet<string>>(new Set<string>());
    const [preview, setPreview] = useState<{ id: string; said: Preview } | undefined>(undefined);
    const [problem, setProblem] = useState<string | undefined>(undefined);
    const renaming = useRef(Promise.resolve());
    const complain = (error: unknown): void => setProblem(errorMessage(error));

    const all = loaded ?? source.firstRows;
    const rows = useMemo(
      () => matching(model.everywhere ? all : all.filter((each) => isInRepo(each, checkout)), model.query),
      [all, model.everywhere, model.query],
    );
    const row = rows[model.selected];
    const width = (process.stderr.columns || 80) - 1;
    const note = noteLines(syncNote, width);
    const pageSize = Math.max(1, Math.min(15, (process.stderr.rows || 24) - FRAME_LINES - note.length));

    useEffect(() => {
      const load = async (): Promise<void> => {
        const every = await liveRows(ctx);
        setLoaded(every);
        const agents = await loadAgents(
          AGENT_NAMES.filter((name) => every.some(({ agent }) => agent === name)),
        );
        const open = await Promise.all(agents.map((agent) => agent.running(host)));
        setRunning(new Set(open.flatMap((ids) => [...ids])));
      };
      setImmediate(() => load().catch(complain));
    }, []);

    useEffect(() => {
      let wanted = true;
      const show = async (shown: Row): Promise<void> => {
        const session = ctx.store.session(shown.id);
        const said = session.state.latest ? await previewOf(session, session.state.latest) : {};
        if (wanted) setPreview({ id: shown.id, said });
      };
      // The pause keeps a held arrow key from reading every session that it passes.
      const timer = setTimeout(() => row && show(row).catch(complain), 30);
      return () => {
        wanted = false;
        clearTimeout(timer);
      };
    }, [row?.id]);

    useKeypress((key, readline) => {
      // The model holds the text. Readline's own copy would move the cursor.
      readline.clearLine(0);
      setProblem(undefined);
      const next = step(model, key, rows, pageSize);
      if (next.action === 'rename' && row) {
        const rename = async (): Promise<void> => {
          await renameSession(host, ctx.store, row.id, checkedName(model.draft ?? ''));
          setLoaded(await liveRows(ctx));
        };
        setModel({ ...model, draft: undefined });
        renaming.current = rename().catch(complain);
      } else if (next.action)
        void renaming.current.then(() => done(next.action === 'resume' ? row : undefined));
      else setModel({ ...next.model, everywhere: next.model.everywhere || !repoName });
    });

    const scene = {
      host,
      repoName,
      rows,
      running,
      problem,
      pageSize,
      width,
      note,
      complete: !!loaded,
      style: styleFor(host, process.stderr),
    };
    return (
      view(model, {
        ...scene,
        preview: preview?.id === row?.id ? preview?.said : undefined,
      }) + HIDE_CURSOR
    );
  });

const FIRST_ROWS = 20;

/** `syncNote` says how the last pull went, and stays in sight. */
export async function pickSession(ctx: Context, syncNote?: string): Promise<Row | undefined> {
  const checkout = await ctx.checkout();
  const own = checkout ? await liveRows(ctx, { keys: checkout.keys, limit: FIRST_ROWS }) : [];
  const firstRows = own.length > 0 ? own : await liveRows(ctx, { limit: FIRST_ROWS });
  return sessionPrompt({ ctx, checkout, firstRows, syncNote, everywhere: own.length === 0 })(
    {},
    { output: process.stderr, clearPromptOnDone: true },
  );
}
