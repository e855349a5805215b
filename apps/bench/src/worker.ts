/** The process in which one contender is loaded and timed. It takes one command at a time from its parent. */
import { setTimeout as pause } from "node:timers/promises";
import { nextBaseShare, restoreKeys, sendSteadily } from "./archive/workloads.js";
import { Build } from "./builds.js";
import type { Driver, DriverSpec } from "./drivers/driver.js";
import { EMBEDDED } from "./drivers/embedded.js";
import { REMOTE } from "./drivers/remote.js";
import { type Setup, Site, type Trial } from "./growth/scenario.js";
import { SCENARIOS } from "./growth/scenarios.js";
import { IndexWorkloads } from "./indexes/workloads.js";
import { JobWorkloads } from "./jobs/workloads.js";
import type { DataShape } from "./load/data-set.js";
import { Workloads } from "./load/workloads.js";
import type { Sample } from "./rows.js";
import { runCalls, runTasks } from "./tasks/libraries.js";

const QUIET_PROBE_MS = 20;
const QUIET_CPU_SHARE = 0.15;

const build = new Build(process.argv[2]);
const indexWorkloads = new IndexWorkloads();
const jobWorkloads = new JobWorkloads();
let driver: Driver | undefined;
let workloads: Workloads | undefined;
let site: Site | undefined;
let trial: Trial | undefined;

async function openerOf(spec: DriverSpec): Promise<() => Promise<Driver>> {
  if ("directory" in spec) return (await EMBEDDED[spec.kind](build)).bind(undefined, spec.directory);
  return () => REMOTE[spec.kind](spec.addresses, build, "options" in spec ? spec.options : undefined);
}

const own = {
  /** Resolves with the milliseconds that opening took. */
  async open(spec: DriverSpec, shape: DataShape): Promise<number> {
    const open = await openerOf(spec);
    const startedAt = performance.now();
    driver = await open();
    const elapsedMs = performance.now() - startedAt;
    workloads = new Workloads(driver, shape);
    return elapsedMs;
  },
  /** Waits for background compactions, which would otherwise slow the next contender. */
  async settle(waitMsMax: number): Promise<void> {
    for (let waitedMs = 0; waitedMs < waitMsMax; waitedMs += QUIET_PROBE_MS) {
      const before = process.cpuUsage();
      await pause(QUIET_PROBE_MS);
      const { user, system } = process.cpuUsage(before);
      if (user + system < QUIET_CPU_SHARE * 1000 * QUIET_PROBE_MS) return;
    }
  },
  async close(): Promise<void> {
    await driver?.close();
    await site?.close();
    await indexWorkloads.closeOrders();
    await jobWorkloads.closeQueue();
    [driver, workloads, site, trial] = [undefined, undefined, undefined, undefined];
  },
  async prepareScenario(id: string, size: number, setup: Setup): Promise<void> {
    site = new Site(build, setup);
    trial = await SCENARIOS.find((scenario) => scenario.id === id)?.prepare(site, size);
    await own.settle(setup.sizes.settleMs);
  },
  async resetScenario(): Promise<void> {
    await trial?.reset?.();
    // Otherwise a run would pay for the garbage of what came before it.
    globalThis.gc?.();
  },
  runScenario(): Promise<Sample> {
    if (trial === undefined) throw new Error("No scenario is prepared.");
    return trial.run();
  },
  nextBaseShare,
  restoreKeys,
  sendSteadily,
  runCalls,
  runTasks,
};

export type Commands = typeof own &
  Pick<Workloads, keyof Workloads> &
  Pick<IndexWorkloads, keyof IndexWorkloads> &
  Pick<JobWorkloads, keyof JobWorkloads>;
export type Command = { name: keyof Commands; args: unknown[] };
export type Reply = { result?: unknown; failure?: string };

async function obey({ name, args }: Command): Promise<Reply> {
  try {
    const owner = [own, indexWorkloads, jobWorkloads].find((one) => name in one) ?? workloads;
    if (owner === undefined) throw new Error(`Nothing is open to run ${name} on.`);
    return { result: await Reflect.apply(Reflect.get(owner, name), owner, args) };
  } catch (error) {
    return { failure: error instanceof Error ? error.message : String(error) };
  }
}

process.on("message", async (command: Command) => process.send?.(await obey(command)));
// Leaving by `exit` writes the CPU profile, whatever a peer's client has left open.
process.on("disconnect", () => process.exit());
process.on("SIGTERM", () => process.exit());
