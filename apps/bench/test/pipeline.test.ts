import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const main = fileURLToPath(new URL("../dist/main.js", import.meta.url));

test("the pipeline suite runs at a tiny size, prints a ratio for put and for get, and ends its server", async () => {
  // The server shares this pipe for its errors, so the call resolves only once it too has exited.
  const { stdout } = await promisify(execFile)(process.execPath, [main, "pipeline", "--tiny", "--runs", "3"]);
  expect(stdout.match(/^ {2}Kevo's unary call .* \d+\.\d\dx$/gm)).toHaveLength(2);
});
