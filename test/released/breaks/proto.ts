/** Finds what `proto.txt` once declared and no longer does. Names count too, since generated code uses them. */

export function* protoBreaks(released: string, current: string): Generator<string> {
  const now = declarations(current);
  for (const [name, was] of declarations(released)) {
    const kept = now.get(name);
    if (kept === undefined) yield `${name} is gone`;
    else if (kept !== was) yield `${name} was "${was}", and is now "${kept}"`;
  }
}

/** What each file, message, enum, service, field, value and call is, by its full name. */
function declarations(report: string): Map<string, string> {
  const found = new Map<string, string>();
  for (const file of report.split(/^# /m).slice(1)) {
    const path = file.slice(0, file.indexOf("\n"));
    const blocks: { kind: string; name: string }[] = [];
    const declare = (name: string, what: string) => {
      // The fields of a oneof are named as those of its message are.
      const scope = blocks.filter(({ kind }) => kind !== "oneof").map((block) => block.name);
      const inner = blocks.at(-1);
      found.set([...scope, name].join("."), inner?.kind === "oneof" ? `${what} in ${inner.name}` : what);
    };
    found.set(path, "a file");

    // Options in brackets and an empty body after a call change nothing that a program uses.
    const text = file
      .slice(path.length)
      .replace(/\s*\[[^\]]*\]/g, "")
      .replace(/\)\s*\{\s*\}/g, ");");
    for (const [, words, end] of text.matchAll(/([^;{}]*)([;{}])/g)) {
      const statement = words.trim().replace(/\s+/g, " ");
      const [kind, name] = statement.split(/[ (]/);
      if (end === "}") {
        blocks.pop();
      } else if (end === "{" || kind === "package") {
        if (kind !== "package") declare(name, kind === "rpc" ? statement : kind);
        blocks.push({ kind, name });
      } else if (kind === "rpc") {
        declare(name, statement);
      } else if (!["", "syntax", "import", "option", "reserved"].includes(kind)) {
        const field = /(\w+) = -?\d+$/.exec(statement);
        if (field === null) throw new Error(`${path} has a statement that cannot be compared: ${statement}`);
        declare(field[1], statement);
      }
    }
  }
  return found;
}
