import { join } from "node:path";
import { buildSync } from "esbuild";

/** The `define` that inlines the worker thread's code, for the build and for tests of the source. */
export function workerDefinition(packageDirectory: string): Record<string, string> {
  const { outputFiles } = buildSync({
    absWorkingDir: packageDirectory,
    entryPoints: ["src/2-tree/merge/worker.ts"],
    tsconfig: join(packageDirectory, "../../tsconfig.json"),
    bundle: true,
    write: false,
    platform: "node",
    format: "cjs",
    target: "node20",
    minifyWhitespace: true,
  });
  return { CAIRN_WORKER_SOURCE: JSON.stringify(outputFiles[0].text) };
}
