import type { Options } from "tsup";

// Our packages stay outside the bundle, so that the benchmark measures the builds that users get.
export default {
  entry: [
    "src/main.ts",
    "src/worker.ts",
    "src/echo.ts",
    "src/profile-threads.ts",
    "src/stall-probe.ts",
    "src/soak.ts",
    "src/soak-probe.ts",
  ],
  // These are optional, so the build must not look for them.
  external: ["better-sqlite3", "classic-level", "lmdb"],
  format: ["esm"],
  target: "node20",
  clean: true,
} satisfies Options;
