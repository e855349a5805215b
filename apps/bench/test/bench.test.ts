import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { measure } from "../src/measure.js";
import { chain, jobsFor } from "../src/suites/task-graphs.js";

const main = fileURLToPath(new URL("../dist/main.js", import.meta.url));
const bench = (...args) => promisify(execFile)(process.execPath, [main, ...args]);

test("the tasks suite runs at a tiny size and prints a row for each contender", async () => {
  const { stdout } = await bench("tasks", "--tiny", "--runs", "3");
  for (const name of ["task-executor", "p-queue", "p-graph", "600 tasks"]) {
    expect(stdout).toMatch(new RegExp(`^  ${name} .* \\d+\\.\\d\\dx$`, "m"));
  }
});

test("an unknown suite is a usage error", async () => {
  await expect(bench("taks")).rejects.toMatchObject({ code: 2, stderr: expect.stringContaining('"taks"') });
});

test.each([
  [[0, 1], "2 jobs ran, not 3"],
  [[0, 1, 1], "task-2 never ran"],
  [[0, 2, 1], "task-2 ran before a dependency"],
])("a contender that runs jobs %j of a chain of three gets no figure", async (order, message) => {
  const prepare = () => {
    const { jobs, verify } = jobsFor(chain(3));
    return { run: () => Promise.all(order.map((index) => jobs[index].execute())), verify };
  };
  await expect(measure({ contenders: [{ name: "wrong", operations: 3, prepare }] }, 3)).rejects.toThrow(
    message,
  );
});
