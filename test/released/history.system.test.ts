import { copyFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { freshPath, startProgram } from "../../apps/cli/test/processes.js";
import { ROOT } from "../members.js";

test("building the release in a shallow clone says how to get its history, and leaves nothing behind", async () => {
  const [clone, cache] = [freshPath("clone"), freshPath("cache")];
  const cloned = await startProgram("git", ["clone", "--depth=1", pathToFileURL(ROOT).href, clone]).ended;
  expect(cloned.code, cloned.stderr).toBe(0);
  // The clone lacks what is not committed.
  copyFileSync(join(ROOT, "scripts/release.mjs"), join(clone, "scripts/release.mjs"));

  const program = 'import("./scripts/release.mjs").then(({ builtRelease }) => builtRelease())';
  const options = { cwd: clone, env: { XDG_CACHE_HOME: cache } };
  const { code, stderr } = await startProgram(process.execPath, ["--eval", program], options).ended;
  expect(code).toBe(1);
  expect(stderr).toMatch(/Error: The released commit \w+ is not in .* run `git fetch --unshallow`/);
  expect(readdirSync(join(cache, "cairn-releases"))).toEqual([]);
});
