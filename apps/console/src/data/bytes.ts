/** Keys and values are bytes. Every conversion here either keeps each of them, or refuses. */
export type Bytes = Uint8Array<ArrayBuffer>;

const encoder = new TextEncoder();
const strictDecoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function utf8(text: string): Bytes {
  if (/\p{Surrogate}/u.test(text))
    throw new Error("The text holds half of a character, which UTF-8 cannot store.");
  return encoder.encode(text);
}

/** Returns `undefined` for bytes that are not UTF-8. */
export function asUtf8(bytes: Bytes): string | undefined {
  try {
    return strictDecoder.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Likewise, and also for UTF-8 with control characters other than tabs and line breaks. */
export function asText(bytes: Bytes): string | undefined {
  const text = asUtf8(bytes);
  return text === undefined || /(?![\t\n\r])\p{Cc}/u.test(text) ? undefined : text;
}

function latin1(bytes: Bytes): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192)
    text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return text;
}

export const toBase64 = (bytes: Bytes): string => btoa(latin1(bytes));
export const fromBase64 = (text: string): Bytes => Uint8Array.from(atob(text), (byte) => byte.charCodeAt(0));

const hexByte = (byte: number): string => byte.toString(16).padStart(2, "0");

export function percentEncode(bytes: Bytes): string {
  return latin1(bytes).replace(/[^\w.~-]/g, (byte) => `%${hexByte(byte.charCodeAt(0))}`);
}

function rowsOf(bytes: Bytes, width: number): Bytes[] {
  return Array.from({ length: Math.ceil(bytes.length / width) }, (_, row) =>
    bytes.subarray(row * width, (row + 1) * width),
  );
}

export function toHex(bytes: Bytes): string {
  return rowsOf(bytes, 16)
    .map((row) => Array.from(row, hexByte).join(" "))
    .join("\n");
}

export function fromHex(text: string): Bytes {
  const digits = text.replace(/\s/g, "");
  const [stray] = /[^\da-f]/iu.exec(digits) ?? [];
  if (stray !== undefined) throw new Error(`"${stray}" is not a hex digit.`);
  if (digits.length % 2 === 1) throw new Error("Each byte needs two hex digits, and one is left over.");
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}

export function hexDump(bytes: Bytes, width: number): string {
  const line = (row: Bytes, index: number): string => {
    const offset = (index * width).toString(16).padStart(4, "0");
    const hex = Array.from(row, hexByte).join(" ");
    return `${offset}  ${hex.padEnd(width * 3 - 1)}  ${latin1(row).replace(/[^ -~]/g, "·")}`;
  };
  return rowsOf(bytes, width).map(line).join("\n");
}

/** What would not show, would reorder its neighbours, or would be read back as an escape. Emoji need U+200D. */
const HIDDEN = /(?![ \u200d])[\p{Cc}\p{Cf}\p{Z}]|^ | $|(?<= ) |\\(?=x[\dA-Fa-f]{2})/gu;

const escaped = (bytes: Bytes): string => Array.from(bytes, (byte) => `\\x${hexByte(byte)}`).join("");

/** A key as it is shown and typed: text, with `\xNN` for each byte that text would hide. */
export function keyText(key: Bytes): string {
  const text = asUtf8(key);
  if (text !== undefined) return text.replace(HIDDEN, (hidden) => escaped(utf8(hidden)));
  return latin1(key).replace(/[^!-~]|\\/g, (byte) => `\\x${hexByte(byte.charCodeAt(0))}`);
}

export function keyBytes(text: string): Bytes {
  const parts = text.split(/\\x([\dA-Fa-f]{2})/);
  return Uint8Array.from(
    parts.flatMap((part, index) => (index % 2 === 1 ? Number.parseInt(part, 16) : [...utf8(part)])),
  );
}
