import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { size } from "../data/figures.js";
import { convertDraft, type Draft, KIND_NAMES, type Kind, VALUE_BYTES_MAX } from "../data/value.js";
import { Choice, VERBATIM } from "../ui/controls.js";

const PLACEHOLDERS: Readonly<Record<Kind, string>> = {
  text: "Any text",
  json: '{ "credits": 10 }',
  binary: "Bytes in hex: 00 ff 1a",
};

interface Props {
  draft: Draft;
  change: (draft: Draft) => void;
  /** Runs a step whose failure the editor shows. */
  attempt: (step: () => unknown) => void;
}

async function fromFile(file: File): Promise<Draft> {
  if (file.size > VALUE_BYTES_MAX)
    throw new Error(`${file.name} is ${size(file.size)}, and a value is at most ${size(VALUE_BYTES_MAX)}.`);
  return {
    kind: "file",
    name: file.name,
    value: { bytes: new Uint8Array(await file.arrayBuffer()), format: "bytes" },
  };
}

export function DraftField({ draft, change, attempt }: Props): VNode {
  const picker = useRef<HTMLInputElement>(null);
  const pick = (input: HTMLInputElement): void => {
    const [file] = input.files ?? [];
    // So that choosing the same file again is a change too.
    input.value = "";
    if (file !== undefined) attempt(async () => change(await fromFile(file)));
  };
  return (
    <div class="panel">
      <div class="panel-bar">
        <Choice
          label="Type"
          names={KIND_NAMES}
          chosen={draft.kind === "file" ? undefined : draft.kind}
          choose={(kind) => kind !== draft.kind && attempt(() => change(convertDraft(draft, kind)))}
        />
        <button type="button" class="quiet" onClick={() => picker.current?.click()}>
          Load a file
        </button>
      </div>
      {draft.kind === "file" ? (
        <p class="panel-note">
          {draft.name} ({size(draft.value.bytes.length)}) will be stored as it is.
        </p>
      ) : (
        <textarea
          {...VERBATIM}
          aria-label="Value"
          rows={10}
          placeholder={PLACEHOLDERS[draft.kind]}
          value={draft.text}
          onInput={(event) => change({ ...draft, text: event.currentTarget.value })}
        />
      )}
      <input ref={picker} type="file" hidden onChange={(event) => pick(event.currentTarget)} />
    </div>
  );
}
