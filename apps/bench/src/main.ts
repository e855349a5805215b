import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { lastRelease } from "./builds.js";
import { HELP, type Plan, parseCommandLine } from "./command-line.js";
import { findPeers } from "./peers.js";
import { Launcher } from "./processes/launcher.js";
import { chart } from "./report/chart.js";
import { summarizeProfiles } from "./report/profiles.js";
import { beginReport, type Report } from "./report/report.js";
import { heading, rowTable, summary } from "./report/tables.js";
import { familyOf } from "./rows.js";
import { Session, type Setting } from "./session.js";
import { SUITES } from "./suites/index.js";

const RESULTS: string = fileURLToPath(new URL("../results", import.meta.url));

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A suite that fails costs only its own rows. */
async function runSuites(plan: Plan, setting: Setting, stopped: AbortSignal): Promise<void> {
  for (const suite of SUITES) {
    const rows = suite.rows.filter((row) => plan.rows.includes(row));
    if (rows.length === 0) continue;
    const session = new Session(setting, rows, plan.release && suite.runsRelease === true);
    setting.launcher.group = suite.name;
    await mkdir(setting.scratchDirectory);
    try {
      if (session.wants(...rows)) await suite.run(session);
      session.finish();
    } catch (error) {
      if (!stopped.aborted) session.finish(messageOf(error));
    }
    await setting.launcher.stopAll();
    await rm(setting.scratchDirectory, { recursive: true, maxRetries: 3 });
    if (stopped.aborted) return;
  }
}

async function measure(plan: Plan, root: string, launcher: Launcher, stopped: AbortSignal): Promise<Report> {
  const startedAt = performance.now();
  const peers = await findPeers(plan.contenders);
  const report = await beginReport(plan, peers, launcher.release, root);
  console.log(heading(report));
  const setting: Setting = {
    sizes: plan.sizes,
    launcher,
    dataDirectory: join(plan.keep ?? root, "preloaded"),
    scratchDirectory: join(root, "scratch"),
    absence: (name) => (plan.contenders.has(familyOf(name)) ? peers.missing[name] : "not among --contenders"),
    onResult(result) {
      report.rows.push(result);
      console.log(`\n${rowTable(result)}`);
    },
  };
  await runSuites(plan, setting, stopped);
  return { ...report, seconds: (performance.now() - startedAt) / 1000 };
}

async function run(plan: Plan): Promise<number> {
  const { keep = tmpdir(), out = RESULTS, profile } = plan;
  for (const directory of [keep, out, profile]) if (directory) await mkdir(directory, { recursive: true });
  const launcher = new Launcher(profile, plan.release ? await lastRelease() : undefined);
  const stopped = launcher.abandonOnExit();

  const root = await mkdtemp(join(keep, "cairn-bench-"));
  const report = await measure(plan, root, launcher, stopped).finally(() =>
    rm(root, { recursive: true, maxRetries: 3 }),
  );
  console.log(`\n${summary(report)}`);
  // Rows that finished before a Ctrl-C are kept too.
  await writeFile(join(out, "results.json"), `${JSON.stringify(report, undefined, 2)}\n`);
  await writeFile(join(out, "results.svg"), await chart(report));
  console.log(`\nWrote results.json and results.svg in ${out}`);
  if (profile !== undefined)
    console.log(
      `Wrote CPU profiles, summed up in ${await summarizeProfiles(profile, new Date(report.startedAt))}`,
    );
  if (stopped.aborted) return stopped.reason;
  return report.rows.some((row) => row.failure !== undefined) ? 1 : 0;
}

async function main(): Promise<number> {
  let plan: Plan | undefined;
  try {
    plan = parseCommandLine(process.argv.slice(2));
  } catch (error) {
    console.error(`${messageOf(error)}\nSee pnpm bench --help.`);
    return 2;
  }
  if (plan === undefined) {
    console.log(HELP);
    return 0;
  }
  return run(plan).catch((error: unknown) => {
    console.error(messageOf(error));
    return 1;
  });
}

process.exitCode = await main();
