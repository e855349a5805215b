import { checkKey, quote, type ScanOptions } from "@cairnkv/contract";
import { type Command, Option } from "commander";
import { usage } from "../failure.js";
import { fromBase64 } from "../records/base64.js";

export interface KeyFlags {
  keyEncoding?: "utf8" | "hex" | "base64";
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
  return {
    prefix: boundOf(flags.prefix, flags),
    start: boundOf(flags.start, flags),
    end: boundOf(flags.end, flags),
  };
}

function decode(text: string, { keyEncoding = "utf8" }: KeyFlags): Buffer {
  if (keyEncoding === "utf8") return Buffer.from(text);
  const bytes = keyEncoding === "hex" ? fromHex(text) : fromBase64(text);
  if (bytes === undefined) throw usage(`${quote(text)} is not valid ${keyEncoding}.`);
  return bytes;
}

function fromHex(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, "hex");
  return bytes.length * 2 === text.length ? bytes : undefined;
}
