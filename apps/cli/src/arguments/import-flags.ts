import { type Command, InvalidArgumentError, Option } from "commander";
import { positiveNumber } from "./values.js";

const DELIMITER_NAMES: ReadonlyMap<string, string> = new Map([
  ["tab", "\t"],
  ["\\t", "\t"],
]);

export function addImportFlags(command: Command): Command {
  const format = new Option("--format <format>", "by default told from the name and the content");
  return command
    .option("--key <template>", "the field that names each row, or text such as {country}/{name}")
    .option("--prefix <text>", "put this before every key")
    .option("--dry-run", "show the first records, check the rest, and write nothing")
    .option("--skip-bad", "leave out bad rows and count them, in place of stopping")
    .addOption(format.choices(["object", "array", "jsonl", "csv", "tsv"]))
    .option("--encoding <name>", "such as windows-1252; UTF-8 and UTF-16 need no flag")
    .option("--history <n>", "set how many versions of each key a directory keeps, or all", history)
    .optionsGroup("For CSV and TSV:")
    .option("--delimiter <text>", 'what separates the cells, such as ";" or tab', delimiter)
    .option("--quote <character>", "what encloses a cell, or none; by default a double quote", quoteCharacter)
    .option("--header-line <n>", "the line that names the columns", positiveNumber)
    .option("--columns <names>", "the columns' names, joined by commas, for a table with no header", columns)
    .option("--trim", "remove the spaces around each cell")
    .option("--pad", "take the cells that a short row lacks as empty")
    .optionsGroup("For a Kevo server with TLS:")
    .option("--kevo-ca <file>", "the authority that signed its certificate")
    .option("--kevo-cert <file>", "a client certificate, if it asks for one")
    .option("--kevo-key <file>", "the key of that certificate");
}

function history(text: string): number | "all" {
  return text === "all" ? text : positiveNumber(text);
}

function delimiter(text: string): string {
  if (/^[^\r\n"\ufeff]+$/.test(text)) return DELIMITER_NAMES.get(text) ?? text;
  throw new InvalidArgumentError("It must be some text without a quote or a line break.");
}

function quoteCharacter(text: string): string {
  if (/^(none|["'`~^|$%])$/.test(text)) return text;
  throw new InvalidArgumentError(`It must be none, or one of " ' \` ~ ^ | $ %.`);
}

function columns(text: string): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (!names.includes("")) return names;
  throw new InvalidArgumentError("It must be names joined by commas, such as id,name,price.");
}
