/** The `cairn` command with all that it depends on, for an install from git: see `scripts/prepare.mjs`. */
import { resolve } from "node:path";
import { defineConfig } from "tsup";
import { workerDefinition } from "./packages/store/worker-source.js";

export default defineConfig({
  entry: ["apps/cli/src/cairn.ts"],
  format: ["esm"],
  target: "node20",
  removeNodeProtocol: false,
  noExternal: [/./],
  splitting: false,
  clean: true,
  define: workerDefinition(resolve("packages/store")),
  // The CommonJS dependencies ask for Node's own modules with `require`.
  banner: {
    js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
  },
});
