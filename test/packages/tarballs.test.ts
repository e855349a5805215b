import { copyFileSync, cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { withFreshServer } from "../../scripts/fresh-server.mjs";
import { exampleIn, libraries, printedBy, published, ROOT } from "../members.js";
import { expectWorkingCommand, newFolder, newProject, npmInstall, run } from "./projects.js";

const FORMATS = ["esm", "cjs"];
const JOBS = join(ROOT, "test/packages/alone");
const NODE_TYPES = `@types/node@${JSON.parse(readFileSync(join(ROOT, "node_modules/@types/node/package.json"))).version}`;
const packed = newFolder();
const tarballOf = ({ name, version }) => join(packed, `${name.slice(1).replace("/", "-")}-${version}.tgz`);
const tool = (cwd, name, args) => run(cwd, join(ROOT, "node_modules/.bin", name), args);

beforeAll(() => run(ROOT, process.execPath, ["scripts/pack-all.mjs", packed], process.env));

/** The overrides stand in for the registry: one of ours is installed only if something depends on it. */
async function projectWith(names, others = [], manifest = {}) {
  const overrides = Object.fromEntries(published.map((member) => [member.name, `file:${tarballOf(member)}`]));
  const project = newProject({
    ...manifest,
    overrides,
    dependencies: Object.fromEntries(names.map((name) => [name, overrides[name]])),
  });
  await npmInstall(project, ["--ignore-scripts", ...others]);
  return project;
}

/** The same program with no `await` at its top level, which a CommonJS bundle cannot have. */
function inFunction(code) {
  const imports = /^import .*;$/gm;
  return `${code.match(imports).join("\n")}\n(async () => {\n${code.replace(imports, "")}\n})();`;
}

/** The same program with `require` in place of each `import`. */
function asCommonJs(code) {
  const body = code.replace(/^import (\{[^}]*\}) from (".*");$/gm, "const $1 = require($2);");
  return `(async () => {\n${body}\n})();`;
}

/** Bundles a program with no banner or flag that a user would have to know of, into a folder of its own. */
function bundle(project, entry, format) {
  const outfile = join(newFolder(), format === "esm" ? "bundle.mjs" : "bundle.cjs");
  const options = { bundle: true, minify: true, platform: "node" };
  const { warnings } = buildSync({
    ...options,
    absWorkingDir: project,
    entryPoints: [entry],
    format,
    outfile,
  });
  expect(warnings).toEqual([]);
  return outfile;
}

test("one command packs every published package", () => {
  const made = readdirSync(packed).map((name) => join(packed, name));
  expect(made.sort()).toEqual(published.map(tarballOf).sort());
});

describe.concurrent.each(published)("$name", (member) => {
  test("has its files, a changeset or a changelog, and no install script, and passes publint", async () => {
    const files = (await run(packed, "tar", ["-tzf", tarballOf(member)])).split("\n");
    expect(files).toEqual(expect.arrayContaining(["package/LICENSE", "package/README.md"]));
    expect(member).toMatchObject({ license: "MIT", engines: { node: ">=20.15" }, scripts: {} });
    expect(Object.keys(member.scripts).filter((name) => name.includes("install"))).toEqual([]);
    const changesets = readdirSync(join(ROOT, ".changeset"))
      .map((name) => readFileSync(join(ROOT, ".changeset", name), "utf8"))
      .join();
    expect(
      changesets.includes(`"${member.name}":`) || existsSync(join(ROOT, member.folder, "CHANGELOG.md")),
    ).toBe(true);
    expect(await tool(packed, "publint", ["--strict", "--level", "warning", tarballOf(member)])).toContain(
      "All good",
    );
  });
});

describe.concurrent.each(libraries)("$name", (member) => {
  test("has the right types for every way of resolving it", async () => {
    const entries = Object.keys(member.exports).filter((entry) => !/internal|\.json$|\*/.test(entry));
    const flags = ["--entrypoints", ...entries, "--no-definitely-typed", "--no-color"];
    expect(await tool(packed, "attw", [tarballOf(member), ...flags])).toContain("No problems found");
  });

  test("loads with only what it declares, and runs its README's example by import, by require and bundled", async () => {
    let project = await projectWith([member.name]);
    await run(project, process.execPath, ["--eval", `require("${member.name}"); import("${member.name}");`]);

    // Alone, so that no other package can make up for what this one lacks.
    writeFileSync(
      join(project, "alone.mjs"),
      `import * as all from "${member.name}"; console.log(Object.keys(all).sort());`,
    );
    const names = await run(project, process.execPath, ["alone.mjs"]);
    for (const format of FORMATS) {
      expect(await run(newFolder(), process.execPath, [bundle(project, "alone.mjs", format)]), format).toBe(
        names,
      );
    }
    const globalAfter = `await import("${member.name}"); console.log(typeof globalThis.require);`;
    writeFileSync(join(project, "global.mjs"), globalAfter);
    expect(await run(project, process.execPath, ["global.mjs"])).toBe("undefined\n");

    const { code, output } = exampleIn(join(project, "node_modules", member.name));
    const imported = [...code.matchAll(/ from "(@cairnkv\/[a-z-]+)"/g)].map(([, name]) => name);
    if (imported.length > 1) project = await projectWith(imported);
    for (const [file, source, format] of [
      ["example.mjs", code],
      ["example.cjs", asCommonJs(code)],
      ["for-esm.mjs", code, "esm"],
      ["for-cjs.mjs", inFunction(code), "cjs"],
    ]) {
      const printed = await printedBy(source, (text) => {
        writeFileSync(join(project, file), text);
        return run(newFolder(), process.execPath, [
          format ? bundle(project, file, format) : join(project, file),
        ]);
      });
      expect(printed, file).toBe(output);
    }
  });
});

// Each folder is a user's program, which checks its own results. `needs.json` lists what else that user installs.
test.concurrent.each(readdirSync(JOBS))(
  "@cairnkv/%s does its job in a new project, in strict TypeScript",
  async (name) => {
    const needs = JSON.parse(readFileSync(join(JOBS, name, "needs.json"), "utf8"));
    const isOurs = (need) => need.startsWith("@cairnkv/");
    const others = [...needs.filter((need) => !isOurs(need)), NODE_TYPES];
    const project = await projectWith([`@cairnkv/${name}`, ...needs.filter(isOurs)], others, {
      type: "module",
    });
    cpSync(join(JOBS, name), project, { recursive: true });
    const sources = readdirSync(project).filter((file) => file.endsWith(".ts"));
    const flags = ["--strict", "--exactOptionalPropertyTypes", "--module", "nodenext", "--target", "es2022"];
    expect(await tool(project, "tsc", [...flags, ...sources])).toBe("");
    await run(project, process.execPath, ["main.js"]);
  },
);

test.concurrent("the command works from its own tarball", async () => {
  await expectWorkingCommand(await projectWith(["@cairnkv/cli"]));
});

test.concurrent("all the tarballs install at once, and their types check in a strict project", async () => {
  const project = newProject({ type: "module" });
  await npmInstall(project, ["--ignore-scripts", ...published.map(tarballOf), NODE_TYPES]);
  const source = libraries.map(({ name }, index) => `export * as library${index} from "${name}";`).join("\n");
  for (const file of ["all.mts", "all.cts"]) writeFileSync(join(project, file), source);
  const flags = ["--strict", "--noEmit", "--module", "node16", "--target", "es2022"];
  expect(await tool(project, "tsc", [...flags, "all.mts", "all.cts"])).toBe("");
});

test.concurrent("an app with the store and the client runs as one file, through flushes and a compaction", async () => {
  const project = await projectWith(["@cairnkv/store", "@cairnkv/client"]);
  copyFileSync(join(ROOT, "test/packages/bundled-app.mjs"), join(project, "app.mjs"));
  for (const format of FORMATS) {
    const app = bundle(project, "app.mjs", format);
    const printed = await withFreshServer([], ({ grpc }) => run(newFolder(), process.execPath, [app, grpc]));
    expect(JSON.parse(printed)).toEqual({
      flushed: true,
      compacted: true,
      copied: 2000,
      last: "round 2 of 999",
    });
  }
});

test.concurrent("a server runs as one file, with the parts that it loads only when they are used", async () => {
  const project = await projectWith(["@cairnkv/server", "@cairnkv/client"]);
  copyFileSync(join(ROOT, "test/packages/bundled-server.mjs"), join(project, "server.mjs"));
  for (const format of FORMATS) {
    const printed = await run(newFolder(), process.execPath, [bundle(project, "server.mjs", format)]);
    expect(JSON.parse(printed), format).toEqual({
      overTls: "v",
      statuses: [200, 200, 200, 200],
      refused: 422,
    });
  }
});
