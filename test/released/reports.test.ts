/** Compares what programs can depend on with `reports/`. It reads the builds, so it needs `pnpm build` first. */
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { withFreshServer } from "../../scripts/fresh-server.mjs";
import { libraries, ROOT } from "../members.js";

const report = (name) => join(ROOT, "reports", name);

/** Sorted, and without comments or private members, so that only a change to a type changes it. */
function publicTypes(path) {
  const file = ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest, true);
  const isPrivate = (node) =>
    ts.isClassElement(node) &&
    (ts.isPrivateIdentifier(node.name ?? node) ||
      ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private);
  const withoutPrivate = (context) =>
    function visit(node) {
      return isPrivate(node) ? undefined : ts.visitEachChild(node, visit, context);
    };
  const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
  const statements = ts
    .transform(file, [withoutPrivate])
    .transformed[0].statements.map((node) => printer.printNode(ts.EmitHint.Unspecified, node, file))
    // The bundler's aliases, which the namespaces that follow them repeat.
    .filter((text) => !/^(declare const (\w+_\w+): typeof \w+|type \w+_\w+ = \w+);$/.test(text))
    // What is passed on from another package keeps both names, since only the first is found there.
    .map((text) => (/^export .* from '@cairnkv/.test(text) ? text : text.replace(/\b\w+ as (?=\w)/g, "")))
    .map((text) => text.replace(/((?:im|ex)port )\{ (.*) \}/, listed));
  return `${statements.sort().join("\n")}\n`;
}

function listed(_, verb, names) {
  return `${verb}{\n    ${names.split(", ").sort().join(",\n    ")}\n}`;
}

test.each(libraries)("$name has the types that were released", async ({ folder }) => {
  await expect(publicTypes(join(ROOT, folder, "dist/index.d.ts"))).toMatchFileSnapshot(
    report(`${basename(folder)}.types.txt`),
  );
});

test("the HTTP routes are those that were released", async () => {
  const { paths } = await withFreshServer([], async ({ http }) =>
    (await fetch(`http://${http}/openapi.json`)).json(),
  );
  const isProse = (key, value) => (key === "summary" || key === "description") && typeof value === "string";
  const routes = JSON.parse(JSON.stringify(paths, (key, value) => (isProse(key, value) ? undefined : value)));
  await expect(stringify(routes, { sortMapEntries: true })).toMatchFileSnapshot(report("routes.yaml"));
});

test("the .proto files are those that were released", async () => {
  const directory = join(ROOT, "packages/protocol/proto");
  const names = readdirSync(directory, { recursive: true }).filter((name) => name.endsWith(".proto"));
  const lines = names.sort().flatMap((name) => [
    `# ${name.replaceAll("\\", "/")}`,
    ...readFileSync(join(directory, name), "utf8")
      .split("\n")
      .map((line) => line.replace(/\s*\/\/.*/, ""))
      .filter((line) => line !== ""),
  ]);
  await expect(`${lines.join("\n")}\n`).toMatchFileSnapshot(report("proto.txt"));
});
