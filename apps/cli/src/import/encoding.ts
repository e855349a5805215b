/** A file that is not UTF-8 does not say what it is, and a wrong guess would store wrong letters. */
import { isUtf8 } from "node:buffer";
import { quote } from "@cairnkv/contract";
import iconv from "iconv-lite";
import { usage } from "../failure.js";

/** A few characters around bytes above ASCII. */
const WORD = /[\w-]{0,16}[\x80-\xff]+[\w-]{0,16}/g;

export function checkEncoding(name: string): void {
  // The library counts these as encodings too, but they would turn the text into something else.
  if (iconv.encodingExists(name) && !/base64|hex/i.test(name)) return;
  throw usage(
    `--encoding ${quote(name)} is not known. Try windows-1252, windows-1251, macroman or shift_jis.`,
  );
}

/** Why a row whose bytes are not UTF-8 is refused, and the flag that would settle it. */
export function notText(row: Buffer, encoding: string | undefined): string {
  if (encoding !== undefined) return `The row is not valid ${encoding}. Is --encoding right?`;
  const words = row.toString("latin1").match(WORD) ?? [];
  const word = words.map((text) => Buffer.from(text, "latin1")).find((bytes) => !isUtf8(bytes)) ?? row;
  return (
    `The row is not valid UTF-8. If it should read ${quote(iconv.decode(word, "windows-1252"))}, ` +
    "add --encoding windows-1252; otherwise give --encoding the file's own."
  );
}
