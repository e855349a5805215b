import { isUtf8 } from "node:buffer";
import { JsonSyntaxError, jsonMembers, quote, toBytes } from "@cairnkv/contract";
import { type Fields, stringOf } from "../../records/fields.js";
import { badRow } from "../items.js";
import { type Found, type Position, SourceError } from "../row.js";
import { checksumOf } from "./checksum.js";

const MEMBERS: readonly string[] = ["id", "operation", "key", "value", "crc", "version"];
const LEADING_ID = /^\{"id": (\d{1,15}),/;
const NO_VALUE: Buffer = Buffer.alloc(0);

/** `undefined` for a line too damaged to have one. */
export function idOf(line: Buffer): number | undefined {
  const leading = LEADING_ID.exec(line.toString("latin1", 0, 24));
  if (leading !== null) return Number(leading[1]);
  const fields = membersOf(line);
  return fields instanceof JsonSyntaxError ? undefined : wholeNumberOf(fields.get("id"));
}

/** Whether it is the start of a line and no more. A power cut may leave zeros in place of the rest. */
export function isTorn(line: Buffer): boolean {
  const fault = membersOf(line.subarray(0, line.findLastIndex((byte) => byte !== 0) + 1));
  return fault instanceof JsonSyntaxError && fault.kind === "truncated";
}

/** Verifies one line of the log. */
export function entryOf(line: Buffer, position: Position): Found {
  try {
    const fields = membersOf(line);
    if (fields instanceof JsonSyntaxError)
      throw new SourceError(`The line is not valid JSON: ${fields.message}.`);
    verify(line, fields);
    if (wholeNumberOf(fields.get("id")) === undefined) throw new SourceError('"id" must be a whole number.');
    const key = toBytes('"key"', stringOf(fields.get("key")));
    const operation = stringOf(fields.get("operation"));
    if (operation === "DELETE") return { key, value: NO_VALUE, format: "bytes", position, step: "delete" };
    if (operation !== "SET")
      throw new SourceError(`"operation" must be "SET" or "DELETE", but is ${quote(operation)}.`);
    const value = fields.get("value");
    if (value === undefined) throw new SourceError('The line has no "value".');
    return { key, value, format: "json", position, step: "put", version: versionOf(fields.get("version")) };
  } catch (error) {
    return badRow(error, position);
  }
}

function verify(line: Buffer, fields: Fields): void {
  if (!isUtf8(line)) throw new SourceError("The line is damaged: it is not valid UTF-8.");
  const stated = fields.get("crc")?.toString();
  if (stated === undefined) {
    // Damage to the very name "crc" must not pass for a line of the oldest format.
    const stranger = [...fields.keys()].find((name) => !MEMBERS.includes(name));
    if (stranger !== undefined)
      throw new SourceError(`The line has no "crc", but a member ${quote(stranger)}.`);
    return;
  }
  const computed = checksumOf(line);
  if (stated !== String(computed)) {
    throw new SourceError(
      `The line is damaged: its crc is ${stated.slice(0, 20)}, but its text gives ${computed}.`,
    );
  }
}

function versionOf(json: Buffer | undefined): number | undefined {
  if (json === undefined || json.toString() === "null") return undefined;
  const version = wholeNumberOf(json);
  if (version) return version;
  throw new SourceError(`"version" must be a whole number from 1, but is ${quote(json)}.`);
}

function wholeNumberOf(json: Buffer | undefined): number | undefined {
  const text = json?.toString() ?? "";
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

function membersOf(line: Buffer): Fields | JsonSyntaxError {
  try {
    return new Map(jsonMembers(line));
  } catch (error) {
    if (error instanceof JsonSyntaxError) return error;
    throw error;
  }
}
