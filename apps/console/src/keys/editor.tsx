import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Entry, type Expiry, putKey, readKey } from "../api/keys.js";
import { isOutdated } from "../api/request.js";
import { keyBytes, keyText } from "../data/bytes.js";
import { moment } from "../data/figures.js";
import { type Draft, draftOf, draftValue, type Value } from "../data/value.js";
import { useAction, VERBATIM } from "../ui/controls.js";
import { useUnsaved } from "../ui/place.js";
import { Notice } from "../ui/states.js";
import { toast } from "../ui/toast.js";
import { Difference } from "./difference.js";
import { DraftField } from "./draft-field.js";

const UNITS_MS = { seconds: 1000, minutes: 60_000, hours: 3_600_000, days: 86_400_000 } as const;
const BLANK: Draft = { kind: "text", text: "", lineEnd: "\n" };

interface Props {
  /** Without `entry`, only the start of a new key's name. */
  keyText: string;
  entry?: Entry;
  saved: (key: string) => void;
  cancel: () => void;
}

/** A save that was refused. `theirs` is what is stored now, if anything is. */
interface Conflict {
  theirs: Entry | undefined;
  mine: Value;
}

export function Editor({ keyText: given, entry: loaded, saved, cancel }: Props): VNode {
  // The draft comes from this entry, so a newer one must never become the condition of its save.
  const [entry] = useState(loaded);
  // The keys "." and ".." are read in a way that gives no times.
  const mayExpire = entry !== undefined && (entry.expiresAt !== undefined || entry.writtenAt === undefined);
  const [first] = useState(() => (entry ? draftOf(entry) : BLANK));
  const [key, setKey] = useState(given);
  const [draft, setDraft] = useState(first);
  const [lasts, setLasts] = useState(mayExpire ? "keep" : "never");
  const [amount, setAmount] = useState("1");
  const [unit, setUnit] = useState<keyof typeof UNITS_MS>("hours");
  const [conflict, setConflict] = useState<Conflict>();
  const { busy, error, run } = useAction();
  const form = useRef<HTMLFormElement>(null);
  const release = useUnsaved(draft !== first);
  useLayoutEffect(() => form.current?.querySelector<HTMLElement>("input, textarea")?.focus(), []);

  const expiry = (): Expiry => {
    if (lasts === "keep" || lasts === "never") return lasts;
    const ttlMs = Math.round(Number(amount) * UNITS_MS[unit]);
    if (ttlMs >= 1 && Number.isSafeInteger(ttlMs)) return ttlMs;
    throw new Error("The time until the key expires must be a number above 0.");
  };
  const save = async (ifRevision: number): Promise<void> => {
    const name = keyText(keyBytes(key));
    if (name === "") throw new Error("The key needs a name.");
    const mine = draft === first && entry ? entry : draftValue(draft);
    try {
      await putKey(name, mine, expiry(), ifRevision);
    } catch (error) {
      if (!isOutdated(error)) throw error;
      return setConflict({ theirs: await readKey(name), mine });
    }
    release();
    saved(name);
    toast(entry ? "Key saved" : "Key created");
  };
  const submit = (event: Event): void => {
    event.preventDefault();
    run(() => save(entry?.revision ?? 0));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) submit(event);
    if (event.key === "Escape") cancel();
  };
  const discard = (): void => {
    release();
    cancel();
  };
  const rename = (name: string): void => {
    setKey(name);
    // It was about another key, whose revision must not be the condition for this one.
    setConflict(undefined);
  };

  return (
    <form class="editor" ref={form} onSubmit={submit} onKeyDown={onKeyDown}>
      {!entry && (
        <label class="field">
          Key
          <input
            {...VERBATIM}
            class="mono"
            placeholder="user:ada"
            value={key}
            onInput={(event) => rename(event.currentTarget.value)}
          />
        </label>
      )}
      <DraftField draft={draft} change={setDraft} attempt={run} />
      <div class="expiry">
        <label>
          Expires
          <select
            aria-label="Expires"
            value={lasts}
            onChange={(event) => setLasts(event.currentTarget.value)}
          >
            {mayExpire && <option value="keep">{keptExpiry(conflict ? conflict.theirs : entry)}</option>}
            <option value="never">Never</option>
            <option value="after">After</option>
          </select>
        </label>
        {lasts === "after" && (
          <>
            <input
              aria-label="Amount"
              inputMode="decimal"
              value={amount}
              onInput={(event) => setAmount(event.currentTarget.value)}
            />
            <select
              aria-label="Unit"
              value={unit}
              onChange={(event) => setUnit(event.currentTarget.value as typeof unit)}
            >
              {Object.keys(UNITS_MS).map((name) => (
                <option key={name}>{name}</option>
              ))}
            </select>
          </>
        )}
      </div>
      {conflict && <ConflictView conflict={conflict} creating={!entry} />}
      {error && <Notice tone="bad">{error.message}</Notice>}
      <div class="actions">
        {conflict ? (
          <button
            key="overwrite"
            type="button"
            class="primary danger"
            aria-disabled={busy}
            onClick={() => run(() => save(conflict.theirs?.revision ?? 0))}
          >
            {conflict.theirs ? `Overwrite version ${conflict.theirs.version}` : "Create it again"}
          </button>
        ) : (
          <button key="save" type="submit" class="primary" aria-disabled={busy}>
            {entry ? "Save" : "Create"}
          </button>
        )}
        <button type="button" onClick={discard}>
          {conflict ? "Discard mine" : "Cancel"}
        </button>
      </div>
    </form>
  );
}

/** A save keeps the expiry of what it replaces, which after a conflict is no longer the entry that was loaded. */
function keptExpiry(replaced: Entry | undefined): string {
  if (replaced?.expiresAt) return moment(replaced.expiresAt);
  return replaced !== undefined && replaced.writtenAt === undefined ? "As before" : "Never, as stored now";
}

function ConflictView({ conflict, creating }: { conflict: Conflict; creating: boolean }): VNode {
  const { theirs, mine } = conflict;
  const view = useRef<HTMLDivElement>(null);
  // The focus goes here and not to the button that overwrites, so a second Enter does no harm.
  useLayoutEffect(() => view.current?.focus(), [conflict]);
  const event = theirs ? "changed" : "deleted";
  return (
    <div class="conflict" ref={view} tabIndex={-1}>
      <Notice tone="warn">
        <b>{creating ? "This key exists already." : `This key was ${event} while you were editing it.`}</b>{" "}
        Nothing was saved.
      </Notice>
      {theirs && (
        <div class="panel">
          <div class="panel-bar caption">
            <b>From the stored version {theirs.version} to yours</b>
          </div>
          <Difference before={theirs} after={mine} />
        </div>
      )}
    </div>
  );
}
