import { describe, expect, it } from "vitest";
import { createProgram } from "../src/program.js";

const withDescendants = (command) => command.commands.flatMap((child) => [child, ...withDescendants(child)]);
const nameOf = (command) => (command.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name());

function helpOf(command): string {
  let help = "";
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  return help;
}

const commands = withDescendants(createProgram()).map((command) => ({ name: nameOf(command), command }));

it("walks subcommands too", () => {
  expect(commands.map(({ name }) => name)).toEqual(
    expect.arrayContaining(["cairn shell", "cairn cluster promote"]),
  );
});

describe.each(commands)("$name", ({ name, command }) => {
  it("has a description and an example", () => {
    expect(command.description()).not.toBe("");
    expect(helpOf(command).split(/^Examples?:$/m)[1]).toContain(`${name}`);
  });

  it.runIf(command.commands.length === 0)("takes --json, and has every flag that its examples use", () => {
    const flags = command.options.map((option) => option.long);
    const examples = helpOf(command).split(/^Examples?:$/m)[1];
    const used =
      examples
        .match(new RegExp(`${name}\\b[^|\\n]*`, "g"))
        .join(" ")
        .match(/(?<= )--[a-z-]+/g) ?? [];
    expect(flags).toEqual(expect.arrayContaining(["--json", ...used]));
  });
});
