import { fileURLToPath } from "node:url";
import { defaultExclude, defineConfig } from "vitest/config";
import { workerDefinition } from "./packages/store/worker-source.js";

const root = fileURLToPath(new URL(".", import.meta.url));

const ALL = ["{packages,apps}/*/test/**/*.test.ts", "test/**/*.test.ts"];
/** These keep their processes in a module, or count all of a process's timers. All other files share a worker, and so its loaded, warm code. */
const ISOLATED = [
  "apps/cli/test/*.test.ts",
  "test/systems/*.test.ts",
  "packages/task-executor/test/platforms.test.ts",
];
/** Exhaustive runs, processes, clusters and browsers. `pnpm test:system` runs these, so that `pnpm test` stays short. */
const SYSTEM = ["**/*.system.test.ts"];
/** Those of them that spy on the source or fake its timers, and so cannot load the builds. */
const ON_SOURCE = ["{apps/server/test,test/client}/**/*.system.test.ts"];
/** The slowest, which try tools and very large inputs. `pnpm test:slow` runs these, so that `.ci/run` stays short. */
const SLOW = [
  "apps/bench/test/*.system.test.ts",
  "apps/cli/test/{deploy,real-data,small-heap}.system.test.ts",
  "apps/server/test/limits/bytes.system.test.ts",
  "packages/level/test/suite.system.test.ts",
  "test/fuzz.system.test.ts",
  "test/packages/{from-git,runners}.test.ts",
  "test/released/comparison.system.test.ts",
];
/** These install the packed packages, so they need the npm registry. `pnpm test:packages` runs them. */
const PACKAGES = ["test/packages/*.test.ts"];
/** `test` and `test:system` both run these, each against its own targets: see `test/contract/targets.ts`. */
const CONTRACT = ["test/contract/**/*.test.ts"];

/** `pnpm test:windows-rules` sets this: see `test/systems/windows-rules.cjs`. */
const WINDOWS_RULES = process.env.WINDOWS_RULES === "1";
if (WINDOWS_RULES) {
  const rules = JSON.stringify(`${root}test/systems/windows-rules.cjs`);
  process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ""} --require ${rules}`;
}

/** Where each package's entries are taken from. */
const entriesIn = (folder: string, extension: string) => [
  { find: "@cairnkv/server", replacement: `${root}apps/server/${folder}/index.${extension}` },
  {
    find: "@cairnkv/idempotency/fastify",
    replacement: `${root}packages/idempotency/${folder === "src" ? "src/fastify/plugin" : "dist/fastify"}.${extension}`,
  },
  { find: /^@cairnkv\/([a-z-]+)$/, replacement: `${root}packages/$1/${folder}/index.${extension}` },
  {
    find: /^@cairnkv\/([a-z-]+)\/internal$/,
    replacement: `${root}packages/$1/${folder}/internal.${extension}`,
  },
];

export default defineConfig({
  define: workerDefinition(`${root}packages/store`),
  // The short tests see each package as source. Those that start processes use the build.
  resolve: { alias: entriesIn("src", "ts") },
  test: {
    // These only end a hung test. No test asserts on time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    execArgv: ["--expose-gc"],
    setupFiles: ["test/setup.ts", ...(WINDOWS_RULES ? ["test/systems/strict-memory-disk.ts"] : [])],
    projects: [
      {
        extends: true,
        test: { name: "isolated", include: ISOLATED, exclude: [...defaultExclude, ...SYSTEM] },
      },
      {
        extends: true,
        test: {
          name: "shared",
          include: ALL,
          exclude: [...defaultExclude, ...ISOLATED, ...SYSTEM, ...PACKAGES],
          isolate: false,
        },
      },
      {
        extends: true,
        // These load the builds, as users do. Node runs those much faster than vitest runs the source.
        resolve: { alias: entriesIn("dist", "js") },
        test: {
          name: "system",
          include: [...SYSTEM, ...CONTRACT],
          exclude: [...defaultExclude, ...ON_SOURCE, ...SLOW],
          provide: { contractTargets: "system" },
          server: { deps: { external: [/\/dist\//] } },
        },
      },
      {
        extends: true,
        test: { name: "system-source", include: ON_SOURCE, exclude: [...defaultExclude, ...SLOW] },
      },
      { extends: true, test: { name: "slow", include: SLOW, testTimeout: 600_000 } },
      {
        extends: true,
        test: {
          name: "packages",
          include: PACKAGES,
          exclude: [...defaultExclude, ...SLOW],
          testTimeout: 600_000,
          maxConcurrency: 2,
        },
      },
    ],
  },
});
