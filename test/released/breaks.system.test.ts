/**
 * `pnpm test` holds `reports/` equal to the build, and this holds them to the release's, which come from git
 * history and so cannot be updated.
 */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { releasedFiles } from "../../scripts/release.mjs";
import { ROOT } from "../members.js";
import { breaksBetween } from "./breaks/reports.js";

test("the types, flags, routes and .proto files have only gained since the release", () => {
  const folder = join(ROOT, "reports");
  const current = Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]),
  );
  expect(breaksBetween(releasedFiles("reports"), current)).toEqual([]);
});
