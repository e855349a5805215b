import type { ComponentChildren, VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Entry } from "../api/keys.js";
import { asUtf8, hexDump } from "../data/bytes.js";
import { size } from "../data/figures.js";
import { jsonFault, layOut } from "../data/json-text.js";
import { KIND_NAMES, type Kind, kindOf, type Value } from "../data/value.js";
import { Choice } from "../ui/controls.js";
import { narrow } from "../ui/media.js";
import { useShared } from "../ui/shared.js";

/** More would freeze the page. Larger JSON is shown as text. */
const SHOWN_BYTES_MAX: Readonly<Record<Kind, number>> = {
  json: 128 << 10,
  text: 256 << 10,
  binary: 16 << 10,
};

/** The ways in which a value can be shown, the most telling first. */
function kindsOf(value: Value): Kind[] {
  const kind = kindOf(value);
  if (kind === "binary") return asUtf8(value.bytes) === undefined ? ["binary"] : ["binary", "text"];
  if (value.bytes.length > SHOWN_BYTES_MAX.json) return ["text", "binary"];
  const text = asUtf8(value.bytes) ?? "";
  const isJson = kind === "json" || (/^\s*[{[]/.test(text) && jsonFault(text) === undefined);
  return isJson ? ["json", "text", "binary"] : ["text", "binary"];
}

function download({ key, bytes, format }: Entry): void {
  const link = document.createElement("a");
  // With this type, a stored page is saved and never opened as this server's own.
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = `${key.replace(/[^\w-]+/g, "_").slice(0, 100)}.${format === "json" ? "json" : "bin"}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function ValueView({ entry }: { entry: Entry }): VNode {
  const kinds = useMemo(() => kindsOf(entry), [entry]);
  const [kind, setKind] = useState(kinds[0]);
  const hexWidth = useShared(narrow) ? 8 : 16;
  const { bytes } = entry;
  const content = useMemo((): ComponentChildren => {
    const shown = bytes.subarray(0, SHOWN_BYTES_MAX[kind]);
    if (kind === "binary") return hexDump(shown, hexWidth);
    const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(shown, { stream: true });
    if (kind === "text") return text;
    return Array.from(layOut(text), ([type, token]) =>
      type === "punctuation" ? token : <span class={type}>{token}</span>,
    );
  }, [bytes, kind, hexWidth]);
  return (
    <div class="panel">
      <div class="panel-bar">
        <Choice
          label="Show as"
          names={Object.fromEntries(kinds.map((kind) => [kind, KIND_NAMES[kind]]))}
          chosen={kind}
          choose={(chosen) => setKind(chosen as Kind)}
        />
        <button type="button" class="quiet" onClick={() => download(entry)}>
          Download
        </button>
      </div>
      {bytes.length === 0 ? (
        <p class="panel-note">The value is empty.</p>
      ) : (
        <pre class={`value ${kind}`}>{content}</pre>
      )}
      {bytes.length > SHOWN_BYTES_MAX[kind] && (
        <p class="panel-note">
          These are the first {size(SHOWN_BYTES_MAX[kind])} of {size(bytes.length)}. Download it to see the
          rest.
        </p>
      )}
    </div>
  );
}
