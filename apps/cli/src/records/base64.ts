/** Node's decoder skips what it does not understand, which would change the data in silence. */
export function fromBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, "base64");
  return bytes.toString("base64") === text.padEnd(Math.ceil(text.length / 4) * 4, "=") ? bytes : undefined;
}
