/** Uses the builds as a user would, so it needs `pnpm build` first. `pnpm test` does that. */
import { execFile } from "node:child_process";
import { mkdir, mkdtemp, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { exampleIn, libraries, printedBy, ROOT } from "./members.js";

/** Runs a module in an empty project that has only our libraries installed. It must exit by itself. */
async function runInEmptyProject(code) {
  const project = await mkdtemp(join(tmpdir(), "cairn-readme-"));
  try {
    await mkdir(join(project, "node_modules/@cairnkv"), { recursive: true });
    for (const { name, folder } of libraries) {
      await symlink(join(ROOT, folder), join(project, "node_modules", name), "junction");
    }
    await writeFile(join(project, "example.mjs"), code);
    const options = { cwd: project, env: {}, timeout: 60_000, killSignal: "SIGKILL" };
    return (await promisify(execFile)(process.execPath, ["example.mjs"], options)).stdout;
  } finally {
    await rm(project, { recursive: true });
  }
}

describe("the first example of a README", () => {
  it.concurrent.each([".", ...libraries.map(({ folder }) => folder)])(
    "in %s prints what it shows",
    async (folder) => {
      const { code, output } = exampleIn(join(ROOT, folder));
      expect(await printedBy(code, runInEmptyProject)).toBe(output);
    },
  );
});

describe("a library's build", () => {
  it.concurrent.each(libraries.map(({ name }) => name))(
    "%s has the same exports by import and by require",
    async (name) => {
      const printed = await runInEmptyProject(`
      import { createRequire } from "node:module";
      import * as imported from "${name}";
      const require = createRequire(import.meta.url);
      const exported = [imported, require("${name}")].map((library) => Object.keys(library).sort());
      console.log(JSON.stringify([...exported, require.resolve("${name}")]));
    `);
      const [imported, required, requiredFile] = JSON.parse(printed);
      expect(imported).not.toEqual([]);
      expect(required).toEqual(imported);
      expect(requiredFile).toMatch(/dist.index\.cjs$/);
    },
  );
});

describe("a library's internal entry", () => {
  it.concurrent.each(
    ["contract", "wal", "store", "replication", "task-executor"].map((name) => `@cairnkv/${name}`),
  )("%s gives the very objects of its public one", async (name) => {
    const printed = await runInEmptyProject(`
      import { createRequire } from "node:module";
      const strays = [];
      for (const load of [(entry) => import(entry), createRequire(import.meta.url)]) {
        const [open, internal] = [await load("${name}"), await load("${name}/internal")];
        strays.push(...Object.keys(open).filter((key) => open[key] === undefined || open[key] !== internal[key]));
      }
      console.log(JSON.stringify(strays));
    `);
    expect(JSON.parse(printed)).toEqual([]);
  });
});
