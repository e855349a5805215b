/** Uses the builds as a user would, so it needs `pnpm build` first. `pnpm test` does that. */
import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { mkdir, mkdtemp, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { withFreshServer } from "../scripts/fresh-server.mjs";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const EXAMPLE_ADDRESS = "localhost:50051";

const members = ["packages", "apps"]
  .flatMap((parent) => readdirSync(join(ROOT, parent)).map((name) => `${parent}/${name}`))
  .filter((folder) => existsSync(join(ROOT, folder, "package.json")))
  .map((folder) => ({ folder, ...JSON.parse(readFileSync(join(ROOT, folder, "package.json"), "utf8")) }));
const libraries = members.filter((member) => member.exports !== undefined && !member.private);

const readmeOf = (folder) => join(ROOT, folder, "README.md");
const hasExample = (folder) =>
  existsSync(readmeOf(folder)) && /^```js$/m.test(readFileSync(readmeOf(folder), "utf8"));

/** The first `js` block, and the `text` block that must be the next one. */
function exampleOf(folder) {
  const blocks = [...readFileSync(readmeOf(folder), "utf8").matchAll(/^```(\w*)\n(.*?)^```$/gms)];
  const at = blocks.findIndex(([, language]) => language === "js");
  expect(at, "the README needs a js block").not.toBe(-1);
  expect(blocks[at + 1]?.[1], "the block after the example must be its output").toBe("text");
  return { code: blocks[at][2], output: blocks[at + 1][2] };
}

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
  const folders = [
    ...(existsSync(readmeOf(".")) ? ["."] : []),
    ...members
      .filter((member) => libraries.includes(member) || hasExample(member.folder))
      .map(({ folder }) => folder),
  ];

  it.concurrent.each(folders)("in %s prints what it shows", async (folder) => {
    const { code, output } = exampleOf(folder);
    const printed = code.includes(EXAMPLE_ADDRESS)
      ? await withFreshServer([], async ({ grpc }) =>
          (await runInEmptyProject(code.replaceAll(EXAMPLE_ADDRESS, grpc))).replaceAll(grpc, EXAMPLE_ADDRESS),
        )
      : await runInEmptyProject(code);
    expect(printed).toBe(output);
  });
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
