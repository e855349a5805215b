import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const script = fileURLToPath(new URL("../dist/replication.js", import.meta.url));

test("the replication script runs at a tiny size, prints its figures, and ends its nodes", async () => {
  // The nodes share this pipe for their errors, so the call resolves only once they too have exited.
  const { stdout } = await promisify(execFile)(process.execPath, [script, "--tiny"]);
  expect(stdout).toMatch(/median [\d.]+ ms, p99 [\d.]+ ms/);
  expect(stdout.match(/^catch-up by (log|snapshot): \d+ writes\/s, [\d.]+x/gm)).toHaveLength(2);
});
