import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const script = fileURLToPath(new URL("../dist/scale.js", import.meta.url));

test("the scale script runs at a tiny size, and reports each step", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [script, "--keys", "2500"]);
  const steps = stdout
    .trim()
    .split("\n")
    .map((line) => line.split(":")[0]);
  expect(steps).toEqual([
    "load 2500 keys",
    "close",
    "on disk",
    "reopen",
    "count and check",
    "delete",
    "compact",
    "left on disk",
  ]);
});
