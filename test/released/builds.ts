/** The two builds that these tests mix. Today's is the one in `dist/`, so it needs `pnpm build` first. */
import { createRequire } from "node:module";
import { join } from "node:path";
import { builtRelease } from "../../scripts/release.mjs";
import { ROOT } from "../members.js";

function buildAt(name: string, root: string) {
  return {
    name,
    root,
    command: join(root, "apps/cli/dist/cairn.js"),
    /** Node loads it, since vitest's aliases would give the release today's packages to depend on. */
    load: (folder: string) => createRequire(import.meta.url)(join(root, folder)),
  };
}

export type Build = ReturnType<typeof buildAt>;

export const RELEASED = buildAt("released", await builtRelease());
export const NEW = buildAt("new", ROOT);
