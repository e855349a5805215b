import { expect, it } from "vitest";
import { createProgram } from "../src/program.js";

function* linesOf(command, parent = "") {
  const name = `${parent} ${command.name()}`.trim();
  const operands = command.registeredArguments.map((operand) => {
    const text = operand.name() + (operand.variadic ? "..." : "");
    return operand.required ? `<${text}>` : `[${text}]`;
  });
  yield [name, ...operands].join(" ");
  for (const { flags, envVar, argChoices, defaultValue } of command.options) {
    const byDefault = defaultValue === undefined ? undefined : `default ${JSON.stringify(defaultValue)}`;
    yield `  ${[flags, envVar, argChoices?.join("|"), byDefault].filter(Boolean).join("  ")}`;
  }
  for (const child of command.commands) yield* linesOf(child, name);
}

it("has the commands and flags that were released", async () => {
  await expect(`${[...linesOf(createProgram())].join("\n")}\n`).toMatchFileSnapshot(
    "../../../reports/flags.txt",
  );
});
