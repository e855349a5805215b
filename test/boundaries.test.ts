import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it, onTestFinished } from "vitest";

const SCRIPT = fileURLToPath(new URL("../scripts/check-boundaries.mjs", import.meta.url));

const SOUND_TREE = {
  "packages/contract/package.json":
    '{ "exports": { ".": "./index.js", "./package.json": "./package.json" } }',
  "packages/client/package.json": "{}",
  "packages/wal/package.json": "{}",
  "packages/task-executor/package.json": "{}",
  "packages/task-executor/test/a.test.ts": 'import "node:fs";',
  "packages/store/package.json": '{ "dependencies": { "@cairnkv/wal": "1", "crc-32": "1" } }',
  "packages/store/tsup.config.ts": 'import "../../tsup.base.js";',
  "packages/store/test/remote.ts": 'import "@cairnkv/client";',
  "packages/store/src/1-format/table/a.ts": `
    import "@cairnkv/wal";
    import "@cairnkv/contract/package.json";
    import "../../0-base/errors.js";
    import "../encoding/a.js";
    import "./b.js";
    import "node:fs";
    // import "@cairnkv/client";
    const text = 'import "@cairnkv/client"';`,
  "packages/store/src/2-tree/x/a.ts": 'import "../y/a.js";',
  "apps/server/package.json": "{}",
  "apps/cli/package.json": '{ "dependencies": { "@cairnkv/server": "1" } }',
};

const PLANTED = [
  [
    "packages/store/src/import.ts",
    '\nimport { connect } from "@cairnkv/client";',
    ":2: @cairnkv/client is not allowed",
  ],
  ["packages/wal/src/type.ts", 'import type { Entry } from "@cairnkv/contract";', "wal may use none"],
  ["packages/wal/src/export.ts", 'export * from "@cairnkv/store";', "is not allowed"],
  ["packages/wal/src/deep/dynamic.ts", 'await import("@cairnkv/store");', "is not allowed"],
  ["packages/wal/src/require.cjs", 'require("@cairnkv/store");', "is not allowed"],
  ["apps/server/src/upward.ts", 'import "@cairnkv/cli";', "is not allowed"],
  ["packages/client/package.json", '{ "dependencies": { "@cairnkv/store": "1" } }', "is not allowed"],
  ["packages/wal/package.json", '{ "devDependencies": { "@cairnkv/store": "1" } }', "is not allowed"],
  ["packages/store/src/subpath.ts", 'import "@cairnkv/contract/src/quote.js";', "past the public entry"],
  ["packages/store/src/unpinned.ts", 'import "@cairnkv/wal/internal";', 'depend on wal as "workspace:*"'],
  ["packages/store/src/relative.ts", 'import "../../wal/src/index.js";', "into wal by path"],
  ["packages/store/test/relative.ts", 'import "../../wal/src/index.js";', "into wal by path"],
  ["packages/store/src/linked.ts", 'import "../node_modules/@cairnkv/wal/src/a.js";', "into node_modules"],
  ["packages/store/src/outside.ts", 'import "../../../scripts/a.mjs";', "outside the package"],
  ["packages/task-executor/src/prefixed.ts", 'import "node:events";', "is from Node"],
  ["packages/task-executor/src/bare.ts", 'import "timers/promises";', "is from Node"],
  ["packages/task-executor/src/types.ts", '/// <reference types="node" />', "is from Node"],
  [
    "packages/store/src/1-format/up.ts",
    'import type { A } from "../2-tree/a.js";',
    "from 1-format to 2-tree",
  ],
  ["packages/store/src/1-format/table/b.ts", 'import "./a.js";', "closes a cycle: b > a > b"],
  ["packages/store/src/2-tree/y/b.ts", 'import "../x/b.js";', "closes a cycle: y > x > y"],
  ["packages/wal/src/a.test.ts", "", "belongs in its package's test/"],
  ["packages/newcomer/package.json", "{}", "has no row"],
];

function check(files) {
  const root = mkdtempSync(join(tmpdir(), "cairn-boundaries-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  const { status, stderr } = spawnSync(process.execPath, [SCRIPT, root], { encoding: "utf8" });
  return { status, faults: stderr.replaceAll(sep, "/").split("\n").filter(Boolean) };
}

describe("the check of package boundaries", () => {
  it("passes a tree that keeps to them", () => {
    expect(check(SOUND_TREE)).toEqual({ status: 0, faults: [] });
  });

  it("names each planted breach, and fails", () => {
    const { status, faults } = check({ ...SOUND_TREE, ...Object.fromEntries(PLANTED) });
    for (const [path, , cause] of PLANTED) {
      expect(
        faults.filter((fault) => fault.startsWith(path)),
        path,
      ).toEqual([expect.stringContaining(cause)]);
    }
    expect(faults).toHaveLength(PLANTED.length);
    expect(status).toBe(1);
  });
});
