// The last release, read from git history and built, for whatever compares today's code with it.
import { execFile, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm, stat } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

/** The only place that names the last release. After the next one, put its full hash here. */
export const RELEASED_COMMIT = "843e45b1b636756e65385617471de6321d6a6287";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
/** Outside the checkout, so that the release cannot find today's modules, nor today's tools its files. */
// biome-ignore lint/suspicious/noUndeclaredEnvVars: turbo never runs this script
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "cairn-releases");
const UNFINISHED = "unfinished-";
const STEP_MS_MAX = 600_000;
/** Longer than all the steps of a build can take. */
const ABANDONED_AFTER_MS = 6 * STEP_MS_MAX;

/** The released text of each file in one folder of the repository, by the file's name. */
export function releasedFiles(folder) {
  const tree = `${RELEASED_COMMIT}:${folder}`;
  const names = git("ls-tree", "--name-only", tree).trimEnd().split("\n");
  return Object.fromEntries(names.map((name) => [name, git("show", `${tree}/${name}`)]));
}

/**
 * Resolves with the root of a checkout of the release, in which `apps/cli` and the packages that it uses are
 * built, without their types. The first call needs the npm registry, and later ones find its result.
 */
export async function builtRelease() {
  const finished = join(CACHE, RELEASED_COMMIT);
  if (existsSync(finished)) return finished;
  await mkdir(CACHE, { recursive: true });
  await removeAbandonedBuilds();
  // Each build has a folder of its own until it is whole, so nobody uses a part of one.
  const unfinished = await mkdtemp(join(CACHE, UNFINISHED));
  try {
    await build(unfinished);
    await rename(unfinished, finished).catch((error) => {
      // Another process may have finished first, and its build is as good.
      if (!existsSync(finished)) throw error;
    });
  } finally {
    await rm(unfinished, { recursive: true, force: true });
  }
  return finished;
}

async function build(directory) {
  const run = (program, ...args) =>
    promisify(execFile)(program, args, {
      cwd: directory,
      env: { ...process.env, CI: "true" },
      timeout: STEP_MS_MAX,
      maxBuffer: 2 ** 26,
    }).catch((error) => {
      throw new Error(`The release could not be built. ${error.message}\n${error.stdout}`);
    });
  // The release's own pnpm-workspace.yaml lacks the second of these settings. Today's gives its reason.
  const settings = [
    "--config.verify-deps-before-run=false",
    "--config.manage-package-manager-versions=false",
  ];
  const pnpm = (...args) => run("npx", "-y", "pnpm@10", ...settings, ...args);
  const command = ["--filter", "@cairnkv/cli..."];

  git("archive", "--output", join(directory, "source.tar"), RELEASED_COMMIT);
  await run("tar", "-xf", "source.tar");
  await rm(join(directory, "source.tar"));
  await pnpm(
    "install",
    "--frozen-lockfile",
    "--prefer-offline",
    "--ignore-scripts",
    "--filter",
    "cairn",
    ...command,
  );
  await pnpm(...command, "run", "build", "--no-dts");
}

/** Removes what killed builds left. A recent folder may belong to a build that is still running. */
async function removeAbandonedBuilds() {
  for (const name of await readdir(CACHE)) {
    if (!name.startsWith(UNFINISHED)) continue;
    const found = await stat(join(CACHE, name)).catch(() => undefined);
    if (found !== undefined && Date.now() - found.mtimeMs > ABANDONED_AFTER_MS) {
      await rm(join(CACHE, name), { recursive: true, force: true });
    }
  }
}

function git(...args) {
  const run = (...words) => spawnSync("git", words, { cwd: ROOT, encoding: "utf8", maxBuffer: 2 ** 26 });
  const { status, stdout, stderr, error } = run(...args);
  if (status === 0) return stdout;
  if (error !== undefined) throw new Error(`Reading the release needs git. ${error.message}`);
  if (run("cat-file", "-e", RELEASED_COMMIT).status === 0) throw new Error(`git ${args[0]}: ${stderr}`);
  throw new Error(
    `The released commit ${RELEASED_COMMIT} is not in this checkout's history. In a shallow clone, run ` +
      `\`git fetch --unshallow\`. A copy of the files alone cannot be compared with the release.\n${stderr}`,
  );
}
