/** Runs the release's own `test/contract` on a client and a server from two builds: see `contract.system.test.ts`. */
import { join } from "node:path";
import { defineConfig } from "vitest/config";

// biome-ignore lint/suspicious/noUndeclaredEnvVars: tests do not run through turbo's cache.
const { client, server } = JSON.parse(process.env.BUILD_ROOTS);
const entry = (root: string, folder: string) => join(root, folder, "dist/index.js");

export default defineConfig({
  resolve: {
    alias: [
      { find: /^@cairnkv\/(client|contract)$/, replacement: entry(client, "packages/$1") },
      { find: "@cairnkv/server", replacement: entry(server, "apps/server") },
      { find: /^@cairnkv\/([a-z-]+)$/, replacement: entry(server, "packages/$1") },
    ],
  },
  test: {
    include: ["test/contract/*.test.ts"],
    provide: { contractTargets: "system" },
    // Node loads the builds, so the aliases do not reach into them, and each keeps its own dependencies.
    server: { deps: { external: [/\/dist\//] } },
    // The release's folder is shared, and is never written again.
    cache: false,
    isolate: false,
    maxWorkers: 1,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
