/**
 * Each build's client against the other's server. The suite is the release's copy of `test/contract`, because
 * today's also asks for what the release lacks.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { freshPath, startProgram } from "../../apps/cli/test/processes.js";
import { ROOT } from "../members.js";
import { NEW, RELEASED } from "./builds.js";

/** One target is enough for every call. `rolling-upgrade.system.test.ts` has both clients use a cluster. */
const TARGET = "mutual TLS with a token";

test.each([
  { client: RELEASED, server: NEW },
  { client: NEW, server: RELEASED },
])(
  "the $client.name client and the $server.name server keep the released contract",
  { timeout: 900_000 },
  async ({ client, server }) => {
    const report = freshPath("report.json");
    const { code, stderr } = await startProgram(
      process.execPath,
      [
        // The release's tests import the release's vitest, so that one must run them.
        join(RELEASED.root, "node_modules/vitest/vitest.mjs"),
        "run",
        ...["--root", RELEASED.root, "--config", join(ROOT, "test/released/contract.config.ts")],
        ...["--testNamePattern", TARGET],
        ...["--reporter=dot", "--reporter=json", `--outputFile.json=${report}`],
      ],
      { env: { BUILD_ROOTS: JSON.stringify({ client: client.root, server: server.root }), NO_COLOR: "1" } },
    ).ended;
    expect(code, stderr).toBe(0);
    // A pattern that matches nothing would also end well.
    expect(JSON.parse(readFileSync(report, "utf8")).numPassedTests).toBeGreaterThan(100);
  },
);
