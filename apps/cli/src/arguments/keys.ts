import { checkKey, quote, type ScanOptions } from "@cairnkv/contract";
import { type Command, Option } from "commander";
import { usage } from "../failure.js";
import { fromBase64 } from "../records/base64.js";
import { parseTupleKey } from "../records/tuple-keys.js";

export interface KeyFlags {
  keyEncoding?: "utf8" | "hex" | "base64" | "tuple";
}

export interface RangeFlags extends KeyFlags {
  prefix?: string;
  start?: string;
  end?: string;
}

export function keyEncodingOption(): Option {
  return new Option("--key-encoding <name>", "how keys and bounds are spelt on this command line").choices([
    "utf8",
    "hex",
    "base64",
    "tuple",
  ]);
}

export function addRangeOptions(command: Command): Command {
  return command
    .option("--prefix <text>", "only keys that start with this")
    .option("--start <key>", "only keys from this one on")
    .option("--end <key>", "only keys below this one")
    .addOption(keyEncodingOption());
}

export function keyOf(text: string, flags: KeyFlags): Buffer {
  return checkKey(decode(text, flags));
}

export function boundOf(text: string | undefined, flags: KeyFlags): Buffer | undefined {
  return text === undefined ? undefined : decode(text, flags);
}

export function rangeOf(flags: RangeFlags): Pick<ScanOptions<Buffer>, "prefix" | "start" | "end"> {
  const [prefix, start, end] = [flags.prefix, flags.start, flags.end].map((text) => boundOf(text, flags));
  if (prefix === undefined || flags.keyEncoding !== "tuple") return { prefix, start, end };
  // As bytes, the prefix ["a"] would also match ["a\0"], where 0xff follows it.
  const wholeParts = Buffer.concat([prefix, Buffer.of(0xff)]);
  return { prefix, start, end: end !== undefined && end.compare(wholeParts) < 0 ? end : wholeParts };
}

function decode(text: string, { keyEncoding = "utf8" }: KeyFlags): Buffer {
  if (keyEncoding === "utf8") return Buffer.from(text);
  if (keyEncoding === "tuple") return parseTupleKey(text);
  const bytes = keyEncoding === "hex" ? fromHex(text) : fromBase64(text);
  if (bytes === undefined) throw usage(`${quote(text)} is not valid ${keyEncoding}.`);
  return bytes;
}

function fromHex(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, "hex");
  return bytes.length * 2 === text.length ? bytes : undefined;
}
