/** Runs each example as its README says, so it needs the builds. */
import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { withFreshServer } from "../../scripts/fresh-server.mjs";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const PRINTED = {
  "config-cache.mjs": ["at the start: light", "after a put: dark"],
  "job-queue.mjs": ["will retry: the bank is busy", "charged 1050 cents", "mailed the receipt"],
  "ledger.mjs": ["sent twice: done repeated", "ada has 700 cents"],
  "lock.mjs": [
    "the stalled holder may write: false",
    "the next holder may write: true",
    "the report is fresh",
  ],
  "logins.mjs": ['logged in: {"user":"ada"}', 'logged out: {"error":"Log in first"}'],
  "nightly-pipeline.mjs": ["2024-03-01 2000", "2024-03-02 500"],
  "rate-limiter.mjs": ["10 of 25 requests at once were allowed"],
  "shop.mjs": [
    "the address can be taken twice: false",
    "her orders: 300 placed, 1050 sent",
    "sent in January: 1",
  ],
};

async function expectDemo(name: string, ...target: string[]) {
  const options = { cwd: ROOT, env: {}, timeout: 100_000, killSignal: "SIGKILL" } as const;
  const { stdout } = await promisify(execFile)(process.execPath, [`examples/${name}`, ...target], options);
  expect(stdout.trimEnd().split("\n"), name).toEqual(PRINTED[name]);
}

it("leaves no example out", () => {
  const files = readdirSync(`${ROOT}examples`).filter((name) => name.endsWith(".mjs") && name !== "demo.mjs");
  expect(files.sort()).toEqual(Object.keys(PRINTED));
});

it.each(Object.keys(PRINTED))("%s runs with no argument", (name) => expectDemo(name));

it("all run at once on one server", () =>
  withFreshServer([], ({ grpc }) =>
    Promise.all(Object.keys(PRINTED).map((name) => expectDemo(name, `cairn://${grpc}`))),
  ));
