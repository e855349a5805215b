import { CairnError, type Database, quote, timeSpan } from "@cairnkv/contract/internal";
import { type Counts, type JobInfo, type Queue, queue, queueNames } from "@cairnkv/jobs";
import type { Command } from "commander";
import { wholeNumber } from "../arguments/values.js";
import { notFound } from "../failure.js";
import { safeJson, safeLine } from "../output/escape.js";
import { startProgress } from "../output/progress.js";
import { conclude, tell, writeJson, writeLines } from "../output/streams.js";
import { columns, counted, digits } from "../output/words.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

interface JobsFlags extends TargetFlags {
  limit: number;
}

type Summary = { queue: string } & Counts;

const STATES = ["waiting", "delayed", "blocked", "running", "completed", "failed"] as const;
const RETRIES_AT_ONCE = 100;
const MESSAGE_LENGTH_MAX = 200;

export function addJobs(program: Command): void {
  const jobs = dataCommand(program, "jobs", ["cairn jobs", "cairn jobs mail", "cairn jobs retry mail"])
    .description("Count the jobs of every queue, or show what runs and what has failed in one")
    .argument("[queue]")
    .option("--limit <n>", "how many running and failed jobs to list", wholeNumber, 20)
    .action((name: string | undefined, flags: JobsFlags) =>
      withTarget(flags, ({ db }) => (name === undefined ? showAll(db, flags) : showOne(db, name, flags))),
    );
  dataCommand(jobs, "retry", ["cairn jobs retry mail", "cairn jobs retry mail welcome-ada"])
    .description("Give failed jobs all of their attempts again")
    .argument("<queue>")
    .argument("[ids...]", "by default, every failed job")
    .action((name: string, ids: string[], _flags: TargetFlags, command: Command) => {
      // `jobs` has the same flags, and takes those that come before the word `retry`.
      const flags: TargetFlags = { ...command.opts(), ...givenFlags(jobs) };
      return withTarget(flags, async ({ db }) => retry(await existing(db, name), ids, flags));
    });
}

function givenFlags(command: Command): object {
  return Object.fromEntries(
    Object.entries(command.opts()).filter(([name]) => command.getOptionValueSource(name) === "cli"),
  );
}

async function existing(db: Database, name: string): Promise<Queue> {
  const jobs = queue(db, name);
  const [first] = await db.scan({ prefix: `jobs:${name}:`, limit: 1, keysOnly: true }).toArray();
  if (first === undefined) throw notFound(`There is no queue ${quote(name)}.`);
  return jobs;
}

async function showAll(db: Database, flags: JobsFlags): Promise<void> {
  const names = await queueNames(db);
  const summaries = await Promise.all(names.map((name) => summarize(queue(db, name))));
  if (flags.json) await writeLines(summaries, safeJson);
  else if (names.length === 0) tell("There are no queues.");
  else await writeLines(countLines(summaries), safeLine);
}

async function showOne(db: Database, name: string, { limit, json }: JobsFlags): Promise<void> {
  const jobs = await existing(db, name);
  const [summary, running, failed] = await Promise.all([
    summarize(jobs),
    jobs.list("running", { limit }),
    jobs.list("failed", { limit, reverse: true }),
  ]);
  if (json) return writeJson({ ...summary, runningJobs: running, failedJobs: failed });
  const table = (heads: string[], list: JobInfo[], cells: (job: JobInfo) => string[]): string[] =>
    list.length === 0
      ? []
      : [
          "",
          ...columns([
            heads,
            ...list.map((job) => [job.id, digits(job.attempts), ...cells(job)].map(safeLine)),
          ]),
        ];
  const lines = [
    ...countLines([summary]),
    ...table(["RUNNING", "ATTEMPT", "FOR"], running, ({ runningMs = 0 }) => [timeSpan(runningMs)]),
    ...table(["FAILED", "ATTEMPTS", "AT", "ERROR"], failed, ({ finishedAt, error }) => [
      new Date(finishedAt ?? 0).toISOString(),
      String(error?.message).slice(0, MESSAGE_LENGTH_MAX),
    ]),
  ];
  await writeLines(lines, (line) => line);
}

async function summarize(jobs: Queue): Promise<Summary> {
  return { queue: jobs.name, ...(await jobs.counts()) };
}

function countLines(summaries: readonly Summary[]): string[] {
  const heads = ["queue", ...STATES].map((word) => word.toUpperCase());
  return columns([
    heads,
    ...summaries.map((one) => [safeLine(one.queue), ...STATES.map((state) => digits(one[state]))]),
  ]);
}

async function retry(jobs: Queue, ids: readonly string[], flags: TargetFlags): Promise<void> {
  const done = await Promise.all(ids.map((id) => jobs.retry(id)));
  const retried = ids.length === 0 ? await retryAll(jobs) : done.filter(Boolean).length;
  await conclude(flags, { retried }, `Retried ${counted(retried, "job")}.`);
  const unknown = ids.filter((_, index) => !done[index]);
  if (unknown.length > 0) throw notFound(`There is no failed job ${unknown.map(quote).join(", ")}.`);
}

/** It goes from the newest failure back, so it does not meet again a job that fails again meanwhile. */
async function retryAll(jobs: Queue): Promise<number> {
  const progress = await startProgress("Retrying", "jobs");
  let retried = 0;
  try {
    for (let after: string | undefined; ; ) {
      const page = await jobs.list("failed", { limit: RETRIES_AT_ONCE, reverse: true, after });
      if (page.length === 0) return retried;
      const outcomes = await Promise.all(page.map(({ id }) => jobs.retry(id).catch(skipUnreadable)));
      retried += outcomes.filter(Boolean).length;
      progress.update(retried);
      after = page.at(-1)?.cursor;
    }
  } finally {
    progress.stop();
  }
}

function skipUnreadable(error: unknown): false {
  if (!(error instanceof CairnError) || error.code !== "CORRUPTED") throw error;
  tell(error.message);
  return false;
}
