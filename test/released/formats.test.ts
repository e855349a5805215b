/** Opens what each released format wrote. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { startServer } from "@cairnkv/server";
import { check, open, restore } from "@cairnkv/store";
import { describe, test } from "vitest";
import { ROOT } from "../members.js";
import { expectOpensWhole, KINDS } from "./fixture-checks.js";

const FIXTURES = join(ROOT, "test/released/fixtures");

describe.each(readdirSync(FIXTURES))("%s", (format) => {
  test.each(KINDS)("its %s opens whole, and takes more", (kind) =>
    expectOpensWhole({ check, open, restore, startServer }, join(FIXTURES, format), kind),
  );
});
