import { diffLines } from "diff";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { counted, size } from "../data/figures.js";
import { kindOf, linesOf, type Value } from "../data/value.js";

const COMPARED_BYTES_MAX = 512 << 10;
const COMPARE_MS_MAX = 1000;
const LINES_MAX = 2000;
const CONTEXT_LINES = 6;

interface Line {
  type: "same" | "added" | "removed" | "skipped";
  text: string;
}

/** Returns a remark when there are no lines to show. */
function compare(before: Value | undefined, after: Value): Line[] | string {
  const sizes = `${before ? `${size(before.bytes.length)} before, and ` : ""}${size(after.bytes.length)} now`;
  const same =
    before?.bytes.length === after.bytes.length && after.bytes.every((byte, at) => byte === before.bytes[at]);
  if (same && before.format === after.format) return "The value is the same.";
  if (Math.max(before?.bytes.length ?? 0, after.bytes.length) > COMPARED_BYTES_MAX)
    return `The value is too large to compare here: ${sizes}.`;
  const asBinary = [before, after].some((value) => value && kindOf(value) === "binary");
  const ended = (text: string): string => text && `${text}\n`;
  const parts = diffLines(before ? ended(linesOf(before, asBinary)) : "", ended(linesOf(after, asBinary)), {
    timeout: COMPARE_MS_MAX,
  });
  if (parts === undefined) return `The values differ too much to compare here: ${sizes}.`;
  if (!parts.some(({ added, removed }) => added || removed))
    return before ? "Only the spacing or the type differs." : "The value is empty.";
  const lines = parts.flatMap(({ value, added, removed }, index): Line[] => {
    const type = added ? "added" : removed ? "removed" : "same";
    const all = value
      .split("\n")
      .slice(0, -1)
      .map((text): Line => ({ type, text }));
    const [head, tail] = [index === 0 ? 0 : CONTEXT_LINES, index === parts.length - 1 ? 0 : CONTEXT_LINES];
    const skipped = all.length - head - tail;
    if (type === "same" && skipped > CONTEXT_LINES)
      all.splice(head, skipped, { type: "skipped", text: counted(skipped, "unchanged line") });
    return all;
  });
  if (lines.length <= LINES_MAX) return lines;
  return [
    ...lines.slice(0, LINES_MAX),
    { type: "skipped", text: counted(lines.length - LINES_MAX, "more line") },
  ];
}

export function Difference({ before, after }: { before: Value | undefined; after: Value }): VNode {
  const lines = useMemo(() => compare(before, after), [before, after]);
  if (typeof lines === "string") return <p class="panel-note">{lines}</p>;
  return (
    <div class="difference">
      {lines.map(({ type, text }) => {
        if (type === "added") return <ins>{text}</ins>;
        return type === "removed" ? <del>{text}</del> : <div class={type}>{text}</div>;
      })}
    </div>
  );
}
