/** JSON is laid out token by token and never rebuilt from values, so numbers, order and escapes are kept. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]:,]|[^\s"{}[\]:,]+/g;
/** Past this depth, indentation would grow with the square of the text. */
const INDENTS_MAX = 32;

export type TokenKind = "name" | "string" | "literal" | "punctuation";

/** Says why the text is not JSON, if it is not. */
export function jsonFault(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return (error as SyntaxError).message;
  }
}

export function compactJson(text: string): string {
  return (text.match(TOKEN) ?? []).join("");
}

/** The tokens of valid JSON, with the white space of an indented layout among the punctuation. */
export function* layOut(text: string): Iterable<[TokenKind, string]> {
  const tokens: string[] = text.match(TOKEN) ?? [];
  const opens = (token?: string): boolean => token === "{" || token === "[";
  const closes = (token?: string): boolean => token === "}" || token === "]";
  let depth = 0;
  const lineBreak = (): string => `\n${"  ".repeat(Math.min(depth, INDENTS_MAX))}`;
  for (const [index, token] of tokens.entries()) {
    if (opens(token)) {
      depth++;
      yield ["punctuation", closes(tokens[index + 1]) ? token : token + lineBreak()];
    } else if (closes(token)) {
      depth--;
      yield ["punctuation", opens(tokens[index - 1]) ? token : lineBreak() + token];
    } else if (token === ",") yield ["punctuation", token + lineBreak()];
    else if (token === ":") yield ["punctuation", ": "];
    else if (!token.startsWith('"')) yield ["literal", token];
    else yield [tokens[index + 1] === ":" ? "name" : "string", token];
  }
}

export function prettyJson(text: string): string {
  return Array.from(layOut(text), ([, token]) => token).join("");
}
