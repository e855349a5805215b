/** The two builds of Cairn that can be measured: this checkout's, and with `--release` the last release's. */
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

/** From `main.js` in the build. */
const ROOT: URL = new URL("../../../", import.meta.url);

/** A built checkout of the repository. Both are loaded by path, so that they are loaded alike. */
export class Build {
  readonly root: string;

  constructor(root: string) {
    this.root = root;
  }

  get command(): URL {
    return this.#url("apps/cli/dist/cairn.js");
  }

  store(): Promise<typeof import("@cairnkv/store")> {
    return import(this.#url("packages/store/dist/index.js").href);
  }

  get sharedEntry(): URL {
    return this.#url("packages/db/dist/index.js");
  }

  client(): Promise<typeof import("@cairnkv/client")> {
    return import(this.#url("packages/client/dist/index.js").href);
  }

  #url(path: string): URL {
    return pathToFileURL(join(this.root, path));
  }
}

export const PRESENT: Build = new Build(fileURLToPath(ROOT));

export interface Release {
  commit: string;
  build: Build;
}

/** The first call on a machine builds it from git history, and needs the npm registry. */
export async function lastRelease(): Promise<Release> {
  // The script finds the repository from its own place, so it must stay out of the bundle.
  const script: { RELEASED_COMMIT: string; builtRelease(): Promise<string> } = await import(
    new URL("scripts/release.mjs", ROOT).href
  );
  return { commit: script.RELEASED_COMMIT, build: new Build(await script.builtRelease()) };
}
