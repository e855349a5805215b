/** `@cairnkv/task-executor` beside its peers, on empty async tasks, 8 at once. Adding them is timed too. */
import { WorkerProcess } from "../processes/worker-process.js";
import { atLeast, familyOf, type Row, type Sample } from "../rows.js";
import type { Suite } from "../session.js";
import type { CallRun, TaskRun } from "../tasks/libraries.js";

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

const ADD: Row = {
  id: "tasks-add",
  title: "Functions given to add(), each awaited",
  unit: "per second",
  contenders: ["cairn", "p-queue", "p-limit"],
  targets: [atLeast(2, "p-queue"), atLeast(1, "p-limit")],
};

const ROWS: TaskRow[] = [
  beside("independent", "Independent tasks", "p-queue"),
  beside("layers", "Tasks in layers of 100, two dependencies each", "p-graph"),
  beside("chain", "Tasks in a chain", "p-graph"),
  ...(["chain", "diamonds"] as const).flatMap((shape) => [doubled(shape, false), doubled(shape, true)]),
];

export const tasks: Suite = {
  name: "tasks",
  rows: [ADD, ...ROWS],
  async run(session) {
    const workers = Object.fromEntries(
      session
        .contendersOf(ADD, ...ROWS)
        .map((name) => [name, new WorkerProcess(session.launcher, name, "tasks")]),
    );
    const withMemory = async (name: string, sample: Sample): Promise<Sample> => ({
      ...sample,
      memoryBytes: await workers[name].child.memoryBytes(),
    });
    await session.compare(ADD, async (name) => {
      const run = { library: name as CallRun["library"], size: session.sizes.tasks };
      return withMemory(name, await workers[name].call("runCalls", run));
    });
    for (const row of ROWS) {
      await session.compare(row, async (name) => {
        const library = familyOf(name) as TaskRun["library"];
        const size = session.sizes.tasks * (name === DOUBLE ? 2 : 1);
        const run = { library, size, shape: row.shape, reversed: row.reversed };
        return withMemory(name, await workers[name].call("runTasks", run));
      });
    }
  },
};
