/** `@cairnkv/task-executor` beside its peers, on empty async tasks, 8 at once. Adding them is timed too. */
import { WorkerProcess } from "../processes/worker-process.js";
import { familyOf, type Row } from "../rows.js";
import type { Suite } from "../session.js";
import type { TaskRun } from "../tasks/libraries.js";

const DOUBLE = "cairn/double";

type TaskRow = Row & Pick<TaskRun, "shape" | "reversed">;

function beside(shape: TaskRun["shape"], title: string, peer: TaskRun["library"]): TaskRow {
  const contenders = ["cairn", peer];
  return { id: `tasks-${shape}`, title, unit: "per second", contenders, targets: [], shape, reversed: false };
}

/** Twice the tasks run at the same rate if the work is linear, and at half if it is quadratic. */
function doubled(shape: TaskRun["shape"], reversed: boolean): TaskRow {
  return {
    id: `tasks-double-${shape}${reversed ? "-reversed" : ""}`,
    title: `Twice the tasks: ${shape}, ${reversed ? "dependents" : "dependencies"} added first`,
    unit: "per second",
    contenders: [DOUBLE, "cairn"],
    targets: [],
    runs: "in full",
    shape,
    reversed,
  };
}

const ROWS: TaskRow[] = [
  beside("independent", "Independent tasks", "p-queue"),
  beside("layers", "Tasks in layers of 100, two dependencies each", "p-graph"),
  beside("chain", "Tasks in a chain", "p-graph"),
  ...(["chain", "diamonds"] as const).flatMap((shape) => [doubled(shape, false), doubled(shape, true)]),
];

export const tasks: Suite = {
  name: "tasks",
  rows: ROWS,
  async run(session) {
    const workers = Object.fromEntries(
      session.contendersOf(...ROWS).map((name) => [name, new WorkerProcess(session.launcher, name, "tasks")]),
    );
    for (const row of ROWS) {
      await session.compare(row, async (name) => {
        const library = familyOf(name) as TaskRun["library"];
        const size = session.sizes.tasks * (name === DOUBLE ? 2 : 1);
        const run = { library, size, shape: row.shape, reversed: row.reversed };
        const sample = await workers[name].call("runTasks", run);
        return { ...sample, memoryBytes: await workers[name].child.memoryBytes() };
      });
    }
  },
};
