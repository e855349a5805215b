import type { Options } from "tsup";

// Our packages stay outside the bundle, so that the benchmark measures the builds that users get.
export default {
  entry: ["src/main.ts", "src/scale.ts", "src/replication.ts"],
  format: ["esm"],
  target: "node20",
  clean: true,
} satisfies Options;
