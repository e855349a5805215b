import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("../..", import.meta.url));
const platform = join(root, "test/simulation/world/platform.ts");

/**
 * Bundles the simulation with the packages' sources, and lets `use` run the file. Each edit replaces one
 * snippet of one source, in the bundle alone.
 */
export async function withBundle(use, edits = []) {
  const directory = mkdtempSync(join(tmpdir(), "cairn-simulation-"));
  try {
    const outfile = join(directory, "simulation.mjs");
    const pending = new Set(edits);
    await build({
      absWorkingDir: root,
      entryPoints: ["test/simulation/main.ts"],
      outfile,
      // Its paths lead to the sources, and not to a build that may be old.
      tsconfig: "tsconfig.json",
      bundle: true,
      platform: "node",
      format: "esm",
      target: "node20",
      sourcemap: true,
      logLevel: "silent",
      banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' },
      // With a disk of its own, the store starts no worker.
      define: { CAIRN_WORKER_SOURCE: '""' },
      plugins: [{ name: "simulation", setup: (bundler) => setUp(bundler, edits, pending) }],
    });
    for (const { file } of pending) throw new Error(`${file} is no part of the simulation.`);
    return await use(outfile);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

function setUp(bundler, edits, pending) {
  bundler.onResolve({ filter: /^node:(timers|crypto)$/ }, ({ importer }) =>
    importer === platform ? undefined : { path: platform },
  );
  bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
    const own = edits.filter(({ file }) => join(root, file) === path);
    let contents = readFileSync(path, "utf8");
    // The world itself runs on the global `setImmediate`, so the packages get theirs by an import.
    if (path.startsWith(join(root, "packages")) && !contents.includes('from "node:timers')) {
      contents += '\nimport { setImmediate } from "node:timers";';
    }
    for (const edit of own) {
      const parts = contents.split(edit.find);
      if (parts.length !== 2) throw new Error(`${edit.file} must hold this exactly once: ${edit.find}`);
      contents = parts.join(edit.replace);
      pending.delete(edit);
    }
    return { contents, loader: "ts" };
  });
}
