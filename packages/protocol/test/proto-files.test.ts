import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";

const directory = fileURLToPath(new URL("../proto", import.meta.url));
const names = readdirSync(directory, { recursive: true }).filter((name) => name.endsWith(".proto"));

// An older protoc advises removing the labels, which would turn `if_version: 0` into no condition.
it.each(names)("%s names the protoc that it needs, if it has optional fields", (name) => {
  const text = readFileSync(join(directory, name), "utf8");
  expect(text.includes("// Needs protoc 3.15 or later")).toBe(/^ *optional /m.test(text));
});
