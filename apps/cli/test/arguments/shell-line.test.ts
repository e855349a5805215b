import { expect, it } from "vitest";
import { asShellLine } from "../../src/arguments/shell-line.js";

it.each([
  ["./new", "shell ./new"],
  ["-server=false /var/db --json", "shell /var/db --json"],
  ["cairn://host:1", "shell cairn://host:1"],
  ["node_modules", "shell node_modules"],
  ["stauts", undefined],
  ["--help", undefined],
])("reads cairn %s", (line, expected) => {
  expect(asShellLine(line.split(" "))?.join(" ")).toBe(expected);
});
