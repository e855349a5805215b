/** The packed store and client under the test runners that their users have. The tests are in `runners/`. */
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { withFreshServer } from "../../scripts/fresh-server.mjs";
import { ROOT } from "../members.js";
import { newFolder, newProject, npmInstall, run } from "./projects.js";

/** The newest that run on Node 20. */
const RUNNERS = ["jest@30", "jest-environment-jsdom@30", "vitest@4", "vite@7", "jsdom@26", "happy-dom@21"];
const OURS = ["store", "client", "contract", "protocol", "wal", "idempotency", "task-executor"];
/** This only ends a test that hangs. */
const testTimeout = 30_000;

const project = newProject();

beforeAll(async () => {
  const packed = newFolder();
  const filters = OURS.map((name) => `--filter=@cairnkv/${name}`);
  await run(ROOT, "pnpm", [...filters, "pack", "--pack-destination", packed], process.env);
  const tarballs = readdirSync(packed).map((name) => join(packed, name));
  await npmInstall(project, ["--ignore-scripts", ...tarballs, ...RUNNERS]);
  cpSync(join(ROOT, "test/packages/runners"), project, { recursive: true });
  await run(project, process.execPath, [join(ROOT, "apps/cli/dist/cairn.js"), "certs", "certs"]);
}, 600_000);

/** Runs one of the runners beside two servers, and expects every test of each project to run and pass. */
async function expectToPass(runner, args, projects) {
  const [cert, key, ca] = ["node.crt", "node.key", "ca.crt"].map((name) => join(project, "certs", name));
  const report = join(project, `${runner}.json`);
  await withFreshServer([], (plain) =>
    withFreshServer(["--tls-cert", cert, "--tls-key", key], (secure) => {
      const servers = { plain: plain.grpc, secure: secure.grpc, ca };
      writeFileSync(join(project, "servers.json"), JSON.stringify(servers));
      return run(project, join(project, "node_modules/.bin", runner), [...args, `--outputFile=${report}`]);
    }),
  );
  const { testResults, numPassedTests, numTotalTests } = JSON.parse(readFileSync(report, "utf8"));
  expect(testResults.map(({ status }) => status)).toEqual(projects.map(() => "passed"));
  expect(numPassedTests).toBe(numTotalTests);
}

test.each(["node", "jsdom"])("under jest in %s, with modern and legacy fakes", async (testEnvironment) => {
  const projects = [false, true].flatMap((legacyFakeTimers) =>
    [false, true].map((FAKED_AT_IMPORT) => ({
      displayName: `${legacyFakeTimers ? "legacy" : "modern"}, ${FAKED_AT_IMPORT ? "before" : "after"} the import`,
      testEnvironment,
      testMatch: ["**/jest.spec.cjs"],
      globals: { FAKES: { legacyFakeTimers }, FAKED_AT_IMPORT },
      cacheDirectory: join(project, "cache"),
    })),
  );
  writeFileSync(join(project, "jest.config.json"), JSON.stringify({ projects, testTimeout }));
  await expectToPass("jest", ["--runInBand", "--forceExit", "--json"], projects);
});

const TIMERS = ["Timeout", "Interval", "Immediate"].flatMap((kind) => [`set${kind}`, `clear${kind}`]);
const ALL_BUT_TICKS = [...TIMERS, "Date", "performance", "hrtime", "queueMicrotask"];
const DEFAULT_FAKES = { name: "the default fakes", config: {} };
const MOST_FAKES = { name: "all fakes but nextTick", config: { toFake: ALL_BUT_TICKS } };
const ALL_FAKES = { name: "all fakes", config: { toFake: [...ALL_BUT_TICKS, "nextTick"] } };

test.each(["threads", "forks", "vmThreads"])("under vitest's %s, in each environment", async (pool) => {
  const variants = [
    { fakedAtImport: false, fakes: [DEFAULT_FAKES] },
    // In forks, vitest refuses to fake `nextTick`.
    { fakedAtImport: true, fakes: pool === "forks" ? [MOST_FAKES] : [MOST_FAKES, ALL_FAKES] },
  ];
  const projects = ["node", "jsdom", "happy-dom"].flatMap((environment) =>
    variants.map((variant) => ({
      test: {
        name: `${environment}, ${variant.fakedAtImport ? "before" : "after"} the import`,
        include: ["vitest.spec.mjs"],
        environment,
        pool,
        testTimeout,
        provide: { variant },
      },
    })),
  );
  const config = { test: { projects, maxWorkers: 2, reporters: ["dot", "json"] } };
  writeFileSync(join(project, "vitest.config.mjs"), `export default ${JSON.stringify(config)};`);
  await expectToPass("vitest", ["run"], projects);
});
