import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { deleteKey, type Entry, readKey } from "../api/keys.js";
import { hasCode } from "../api/request.js";
import { moment, size } from "../data/figures.js";
import { KIND_NAMES, kindOf } from "../data/value.js";
import { Dialog, useAction } from "../ui/controls.js";
import { Icon } from "../ui/icon.js";
import { KeyName } from "../ui/key-name.js";
import { narrow } from "../ui/media.js";
import { go, linkTo, type Place } from "../ui/place.js";
import { Empty, Loaded, Notice } from "../ui/states.js";
import { toast } from "../ui/toast.js";
import { useLoad } from "../ui/use-load.js";
import { Editor } from "./editor.js";
import { ValueView } from "./value-view.js";
import { Versions } from "./versions.js";

export function KeyDetail({ here, keysChanged }: { here: Place; keysChanged: () => void }): VNode {
  const { key, pane } = here;
  const editing = pane === "edit";
  // An edit starts from what is stored now, and what follows one shows what it left.
  const [load, reload] = useLoad((signal) => readKey(key, signal), [key, Number(editing)]);
  const [deleting, setDeleting] = useState<Entry>();
  const title = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    // What had the focus is gone: the editor, or on a phone the list.
    if (!editing && (narrow.value || document.activeElement === document.body)) title.current?.focus();
  }, [editing]);
  const entry = load.state === "loaded" ? load.data : undefined;
  const close = (): void => go({ pane: "" }, true);
  const saved = (): void => {
    keysChanged();
    close();
  };
  const deleted = (): void => {
    keysChanged();
    go({ key: "", pane: "" }, true);
    toast("Key deleted");
  };
  const dismiss = (): void => {
    setDeleting(undefined);
    reload();
  };

  return (
    <>
      <header class="key-head">
        <h2 class="key-title mono" ref={title} tabIndex={-1}>
          <KeyName name={key} />
        </h2>
        {!editing && (
          <div class="actions">
            <button type="button" class="square" aria-label="Refresh the key" onClick={reload}>
              <Icon name="refresh" />
            </button>
            <button type="button" disabled={!entry} onClick={() => go({ pane: "edit" }, true)}>
              Edit
            </button>
            <button type="button" class="danger" disabled={!entry} onClick={() => setDeleting(entry)}>
              Delete
            </button>
          </div>
        )}
      </header>
      <Loaded load={load} retry={reload}>
        {(entry) => {
          if (entry === undefined) {
            return (
              <Empty icon="search" title="This key does not exist">
                <p>It may have been deleted, or have expired.</p>
              </Empty>
            );
          }
          if (editing) return <Editor keyText={key} entry={entry} saved={saved} cancel={close} />;
          return (
            <>
              <Facts entry={entry} />
              <nav class="tabs" aria-label="Key">
                <a
                  href={linkTo({ ...here, pane: "" })}
                  aria-current={pane !== "versions" ? "page" : undefined}
                >
                  Value
                </a>
                <a
                  href={linkTo({ ...here, pane: "versions" })}
                  aria-current={pane === "versions" ? "page" : undefined}
                >
                  Versions
                </a>
              </nav>
              {pane === "versions" ? (
                <Versions current={entry} changed={reload} />
              ) : (
                <ValueView key={entry.revision} entry={entry} />
              )}
            </>
          );
        }}
      </Loaded>
      {deleting && <DeleteDialog entry={deleting} deleted={deleted} dismiss={dismiss} />}
    </>
  );
}

function Facts({ entry }: { entry: Entry }): VNode {
  const { version, revision, bytes, writtenAt, expiresAt } = entry;
  const facts = {
    Type: KIND_NAMES[kindOf(entry)],
    Size: size(bytes.length),
    Version: version,
    Revision: revision,
    ...(writtenAt && { Written: moment(writtenAt) }),
    ...(expiresAt && { Expires: moment(expiresAt) }),
  };
  return (
    <dl class="facts">
      {Object.entries(facts).map(([name, fact]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{fact}</dd>
        </div>
      ))}
    </dl>
  );
}

interface DeleteProps {
  entry: Entry;
  deleted: () => void;
  dismiss: () => void;
}

function DeleteDialog({ entry, deleted, dismiss }: DeleteProps): VNode {
  const { busy, error, run } = useAction();
  const conflict = hasCode(error, "CONFLICT");
  return (
    <Dialog title="Delete this key?" dismiss={dismiss}>
      <p>
        <code>
          <KeyName name={entry.key} />
        </code>{" "}
        and all its versions will be deleted. This cannot be undone.
      </p>
      {error && (
        <Notice tone={conflict ? "warn" : "bad"}>
          {conflict ? "The key has changed since you opened it, so it was not deleted." : error.message}
        </Notice>
      )}
      <div class="actions">
        <button type="button" onClick={dismiss}>
          {conflict ? "See it as it is now" : "Cancel"}
        </button>
        <button
          type="button"
          class="primary danger"
          aria-disabled={busy || conflict}
          onClick={() => conflict || run(() => deleteKey(entry.key, entry.revision).then(deleted))}
        >
          Delete key
        </button>
      </div>
    </Dialog>
  );
}
