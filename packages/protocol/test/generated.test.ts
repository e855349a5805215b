import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it, onTestFinished } from "vitest";

const root = fileURLToPath(new URL("..", import.meta.url));

function contents(directory) {
  const names = readdirSync(directory, { recursive: true }).filter((name) => name.endsWith(".ts"));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(directory, name), "utf8")]));
}

it("has generated code that matches the .proto files: if not, run the package's generate script", () => {
  const fresh = mkdtempSync(join(tmpdir(), "cairn-protocol-"));
  onTestFinished(() => rmSync(fresh, { recursive: true }));
  execFileSync(process.execPath, [join(root, "scripts/generate.mjs"), fresh]);
  expect(contents(join(root, "src/generated"))).toEqual(contents(fresh));
});
