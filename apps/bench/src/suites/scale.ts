import { Entrant, type TimedRow, timeRows } from "../entrant.js";
import { type DataShape, VALUE_BYTES } from "../load/data-set.js";
import { enterCopy, load, preloaded } from "../preloads.js";
import { atLeast, atMost, type Row, type Sample, under } from "../rows.js";
import { alternate, derived, type Suite } from "../session.js";

const [MANY, FEW] = ["cairn/10m", "cairn/1m"];
const AT_SCALE = { contenders: [MANY, FEW], runs: "in full" } satisfies Partial<Row>;

const LOAD: Row = {
  ...AT_SCALE,
  id: "scale-load",
  title: "10 million keys against 1 million: load, compaction included",
  unit: "per second",
  targets: [atLeast(0.7, FEW)],
};

const MEMORY: Row = {
  ...AT_SCALE,
  id: "scale-memory",
  title: "10 million keys against 1 million: peak memory, loading or reading",
  unit: "bytes",
  targets: [atMost(1.5, FEW), under(512 * 1024 * 1024)],
};

const OPEN: Row = {
  ...AT_SCALE,
  id: "scale-open",
  title: "10 million keys against 1 million: time to open",
  unit: "ms",
  targets: [atMost(2, FEW)],
};

const GET: TimedRow = {
  ...AT_SCALE,
  id: "scale-get-sync",
  title: "10 million keys against 1 million: random getSync",
  unit: "per second",
  targets: [atLeast(0.4, FEW)],
  time: (worker, windowMs) => worker.call("getSync", windowMs),
};

const DELETE: Row = {
  id: "scale-delete",
  title: "10 million keys: deleteRange of all, compaction included",
  unit: "per second",
  contenders: [MANY],
  targets: [],
  runs: "when named",
};

export const scale: Suite = {
  name: "scale",
  rows: [LOAD, MEMORY, OPEN, GET, DELETE],
  async run(session) {
    const { keys, scaleKeys, windowMs } = session.sizes;
    const shapeOf = (name: string): DataShape => ({
      keys: name === MANY ? scaleKeys : keys,
      valueBytes: VALUE_BYTES,
    });
    // These only read, so they need no copy.
    const enter = async (name: string): Promise<Entrant> => {
      const directory = await preloaded(session, "cairn", shapeOf(name));
      return Entrant.start(session, ["scale", name], { kind: "cairn", directory }, shapeOf(name));
    };

    // One run each, since the larger takes minutes.
    const loads = await alternate(session.contendersOf(LOAD, MEMORY), 1, async (name): Promise<Sample> => {
      const loaded = await load(session, "cairn", shapeOf(name));
      const reader = await enter(name);
      await reader.worker.call("getSync", windowMs);
      const { memoryBytes = Number.NaN } = await reader.footprint();
      await reader.worker.close();
      return { ...loaded, memoryBytes: Math.max(loaded.memoryBytes ?? Number.NaN, memoryBytes) };
    });
    session.report(LOAD, loads);
    session.report(
      MEMORY,
      derived(loads, ({ memoryBytes = Number.NaN }) => ({ value: memoryBytes })),
    );

    await session.compare(OPEN, async (name) => {
      const { worker, openMs } = await enter(name);
      await worker.close();
      return { value: openMs };
    });
    await timeRows(session, [GET], enter);

    const clear = async (name: string): Promise<Sample> => {
      const entrant = await enterCopy(session, "delete", "cairn", shapeOf(name));
      return { ...(await entrant.worker.call("clear")), ...(await entrant.footprint()) };
    };
    await session.compare(DELETE, clear, { runs: 1, warmUpMs: 0 });
  },
};
