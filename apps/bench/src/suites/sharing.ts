/** One directory among several processes, through `@cairnkv/db`. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { PRESENT } from "../builds.js";
import type { EmbeddedKind } from "../drivers/driver.js";
import { Entrant, IN_FLIGHT, timeRows } from "../entrant.js";
import { VALUE_BYTES } from "../load/data-set.js";
import { atLeast, type Row, type Sample, under } from "../rows.js";
import type { Session, Suite } from "../session.js";
import { enterCairn, enterLoaded, getAndPut } from "./network.js";

const SQLITE = "better-sqlite3";
const PROCESSES = 4;
const IN_FLIGHT_EACH = 64;
/** Each process writes keys of its own, since SQLite skips a write that changes nothing. */
const KEYS_APART = 10_000_000;

const PAIRED = [
  ...getAndPut("owner", "A directory's owner against the store: %", {
    contenders: ["cairn/owner", "cairn/store"],
    targets: [atLeast(0.95, "cairn/store")],
  }),
  ...getAndPut("attached", "An attached process against the network client: %", {
    contenders: ["cairn/attached", "cairn/client"],
    targets: [atLeast(1, "cairn/client")],
  }),
];
const TOGETHER: Row = {
  id: "shared-put",
  title: `Durable puts of ${PROCESSES} processes, ${IN_FLIGHT_EACH} in flight each`,
  unit: "per second",
  contenders: ["cairn", SQLITE],
  targets: [atLeast(5, SQLITE)],
};
const TAKEOVER: Row = {
  id: "takeover",
  title: "From kill -9 of a directory's owner to another process's next acknowledged write",
  unit: "ms",
  contenders: ["cairn"],
  targets: [under(500)],
};
const START: Row = {
  id: "start",
  title: "Importing @cairnkv/db and opening a small database, in a new process",
  unit: "ms",
  contenders: ["cairn"],
  targets: [under(100)],
};

/** `place` tells it from the others on its directory, and gives it new keys of its own. */
function enterAt(
  session: Session,
  name: string,
  kind: EmbeddedKind,
  directory: string,
  place: number,
): Promise<Entrant> {
  const shape = { keys: 1 + place * KEYS_APART, valueBytes: VALUE_BYTES };
  return Entrant.start(session, [`process-${place}`, name], { kind, directory }, shape);
}

async function enter(session: Session, name: string): Promise<Entrant> {
  if (name === "cairn/client") return enterCairn(session, name);
  const directory = session.scratch(name);
  if (name === "cairn/attached") await enterAt(session, name, "shared", directory, 0);
  return enterLoaded(session, name, { kind: name === "cairn/store" ? "cairn" : "shared", directory }, []);
}

async function together(session: Session): Promise<void> {
  const groups = new Map<string, Entrant[]>();
  for (const name of session.contendersOf(TOGETHER)) {
    const [directory, group] = [session.scratch(name), [] as Entrant[]];
    while (group.length < PROCESSES)
      group.push(await enterAt(session, name, name === SQLITE ? name : "shared", directory, group.length));
    groups.set(name, group);
  }
  await session.compare(TOGETHER, async (name, windowMs) => {
    const group = groups.get(name) ?? [];
    // Each has a share and not a window, since one process can keep the others out of SQLite for all of that.
    const count = Math.ceil(windowMs * (name === SQLITE ? 1 : 10));
    const startedAt = performance.now();
    await Promise.all(group.map(({ worker }) => worker.call("put", { inFlight: IN_FLIGHT_EACH, count })));
    const value = (1000 * PROCESSES * count) / (performance.now() - startedAt);
    await group[0].worker.call("settle", session.sizes.settleMs);
    return { value };
  });
  for (const { worker } of [...groups.values()].flat()) await worker.close();
}

/** The owner has been writing as fast as it can, so there is a log to replay. */
async function takeover(session: Session, windowMs: number): Promise<Sample> {
  const directory = session.scratch("takeover");
  const owner = await enterAt(session, "cairn", "shared", directory, 0);
  const guest = await enterAt(session, "cairn", "shared", directory, 1);
  await owner.worker.call("put", { inFlight: IN_FLIGHT, windowMs });
  const sample = await guest.worker.call("failover", owner.worker.child.process.pid as number, "SIGKILL");
  await guest.worker.close();
  return sample;
}

async function start(directory: string): Promise<Sample> {
  const program = `
    const startedAt = performance.now();
    const db = await (await import(process.argv[1])).open(process.argv[2]);
    process.stdout.write(String(performance.now() - startedAt));
    await Promise.all(Array.from({ length: 100 }, (_, at) => db.put("key " + at, "value")));
    await db.close();`;
  const args = ["--input-type=module", "-e", program, PRESENT.sharedEntry.href, directory];
  return { value: Number((await promisify(execFile)(process.execPath, args, { timeout: 60_000 })).stdout) };
}

export const sharing: Suite = {
  name: "sharing",
  rows: [...PAIRED, TOGETHER, TAKEOVER, START],
  async run(session) {
    await timeRows(session, PAIRED, (name) => enter(session, name));
    await together(session);
    await session.compare(TAKEOVER, (_, windowMs) => takeover(session, windowMs), { warmUpMs: 0 });
    const directory = session.scratch("start");
    await session.compare(START, () => start(directory));
  },
};
