import { isUtf8 } from "node:buffer";

/** Node's decoder skips what it does not understand, which would change the data in silence. */
export function fromBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, "base64");
  return bytes.toString("base64") === text.padEnd(Math.ceil(text.length / 4) * 4, "=") ? bytes : undefined;
}

/** A member of a JSON object: text, or base64 with a member beside it that says so. */
export function bytesMembers(name: string, bytes: Buffer): Record<string, string> {
  if (isUtf8(bytes)) return { [name]: bytes.toString() };
  return { [name]: bytes.toString("base64"), [`${name}Encoding`]: "base64" };
}
