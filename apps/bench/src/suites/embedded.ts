import type { EmbeddedKind } from "../drivers/driver.js";
import { directoryBytes, Entrant, gets, IN_FLIGHT, puts, type TimedRow, timeRows } from "../entrant.js";
import { VALUE_BYTES } from "../load/data-set.js";
import { enterCopy, load, preloaded } from "../preloads.js";
import { atLeast, atMost, type Row, type Sample, under } from "../rows.js";
import { alternate, type Suite } from "../session.js";

const LARGE_VALUE_BYTES: number = 10 * 1024;
const YCSB_IN_FLIGHT = 64;
const SQLITE = "better-sqlite3";
const STORES: EmbeddedKind[] = ["cairn", "classic-level", "lmdb", SQLITE];
const RATE = { unit: "per second", contenders: STORES, targets: [] } satisfies Partial<Row>;

const LOAD: Row = {
  ...RATE,
  id: "load",
  title: "Bulk load in batches of 1,000, compaction included",
  contenders: ["cairn", "classic-level"],
  targets: [atLeast(1, "classic-level")],
};

const DISK: Row = {
  id: "disk",
  title: "Disk after load and compaction",
  unit: "bytes",
  contenders: STORES,
  targets: [atMost(1.5, "classic-level")],
};

const YCSB = [
  ["c", "reads alone"],
  ["b", "95% reads, 5% updates"],
  ["a", "50% reads, 50% updates"],
  ["e", "95% short scans, 5% inserts"],
] as const;

const STALL = {
  unit: "ms",
  contenders: ["cairn"],
  targets: [under(50)],
  worst: true,
  cold: true,
} satisfies Partial<TimedRow>;

/** Those that only read come first, and so see the data as it was loaded. */
const TIMED: TimedRow[] = [
  {
    ...RATE,
    id: "get",
    title: "Random await get",
    contenders: ["cairn", "classic-level"],
    targets: [atLeast(3, "classic-level")],
    time: gets(1),
  },
  {
    ...RATE,
    id: "get-sync",
    title: "Random getSync",
    contenders: [...STORES, "nothing"],
    targets: [atLeast(1.3, "classic-level"), atLeast(0.7, "lmdb"), atLeast(2, SQLITE)],
    time: (worker, windowMs) => worker.call("getSync", windowMs),
  },
  {
    ...RATE,
    id: "scan",
    title: "Full scan, entry by entry",
    targets: [atLeast(3, "classic-level")],
    cold: true,
    time: (worker) => worker.call("scan", "iterate"),
  },
  {
    ...RATE,
    id: "scan-reverse",
    title: "Full scan in reverse, entry by entry",
    targets: [atLeast(2, "classic-level")],
    cold: true,
    time: (worker) => worker.call("scan", "iterateBack"),
  },
  {
    ...RATE,
    id: "scan-pages",
    title: "Full scan, by each store's fastest call",
    targets: [atLeast(2, "classic-level")],
    runs: "in full",
    cold: true,
    time: (worker) => worker.call("scan", "visitAll"),
  },
  ...YCSB.map(
    ([mix, words]): TimedRow => ({
      ...RATE,
      id: `ycsb-${mix}`,
      // An update writes a key's value again, and SQLite notices that and syncs nothing.
      contenders: mix === "a" || mix === "b" ? STORES.filter((store) => store !== SQLITE) : STORES,
      title: `YCSB ${mix.toUpperCase()}: ${words}, ${YCSB_IN_FLIGHT} in flight`,
      time: (worker, windowMs) => worker.call("ycsb", mix, { inFlight: YCSB_IN_FLIGHT, windowMs }),
    }),
  ),
  {
    ...RATE,
    id: "put-1",
    title: "Embedded durable put, 1 in flight",
    contenders: [...STORES, "append"],
    targets: [atLeast(0.7, SQLITE)],
    time: puts(1),
  },
  {
    ...RATE,
    id: "put-1-blocking",
    title: "Embedded durable put with blockingSync, 1 in flight",
    contenders: ["cairn/blocking", SQLITE],
    targets: [atLeast(0.9, SQLITE)],
    time: puts(1),
  },
  {
    ...RATE,
    id: "put",
    title: `Embedded durable put, ${IN_FLIGHT} in flight`,
    targets: [atLeast(4, "classic-level", "lmdb")],
    time: puts(IN_FLIGHT),
  },
  {
    ...STALL,
    id: "stall",
    title: `Longest event-loop stall, ${IN_FLIGHT} puts in flight`,
    time: (worker, _, { sizes }) =>
      worker.call("stall", "puts", { inFlight: IN_FLIGHT, windowMs: sizes.stallWindowMs }),
  },
  {
    ...STALL,
    id: "stall-load",
    title: "Longest event-loop stall, batches of 1,000",
    time: (worker, _, { sizes }) =>
      worker.call("stall", "batches", { inFlight: 1, windowMs: sizes.stallWindowMs }),
  },
];

export const embedded: Suite = {
  name: "embedded",
  rows: [LOAD, DISK, ...TIMED],
  runsRelease: true,
  async run(session) {
    const shape = { keys: session.sizes.keys, valueBytes: VALUE_BYTES };
    const loadOnce = (name: string): Promise<Sample> => load(session, name as EmbeddedKind, shape);
    session.report(LOAD, await alternate(session.contendersOf(LOAD), session.sizes.loadRuns, loadOnce));

    const sizeOf = async (name: string): Promise<Sample> => ({
      value: (await directoryBytes(await preloaded(session, name as EmbeddedKind, shape))) ?? 0,
    });
    session.report(DISK, await alternate(session.contendersOf(DISK), 1, sizeOf));

    await timeRows(session, TIMED, (name) => {
      const kind = name as EmbeddedKind;
      if (kind !== "append" && kind !== "nothing") return enterCopy(session, "embedded", kind, shape);
      const spec = { kind, directory: session.scratch(kind) };
      return Entrant.start(session, ["embedded", kind], spec, { ...shape, keys: 1 });
    });
  },
};

const LARGE_LOAD: Row = {
  ...RATE,
  id: "large-load",
  title: "Load of 10 KiB values, compaction included",
  targets: [atLeast(1.2, "classic-level")],
};
const LARGE_GET: TimedRow = { ...RATE, id: "large-get", title: "Random await get of 10 KiB", time: gets(1) };

export const large: Suite = {
  name: "large",
  rows: [LARGE_LOAD, LARGE_GET],
  runsRelease: true,
  async run(session) {
    const shape = { keys: session.sizes.largeValues, valueBytes: LARGE_VALUE_BYTES };
    const plan = { runs: session.sizes.loadRuns, warmUpMs: 0 };
    await session.compare(LARGE_LOAD, (name) => load(session, name as EmbeddedKind, shape), plan);
    await timeRows(session, [LARGE_GET], (name) => enterCopy(session, "large", name as EmbeddedKind, shape));
  },
};
