import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Icon } from "./icon.js";
import { go } from "./place.js";

const TYPING_PAUSE_MS = 150;

/** What is typed is data, so the browser must not improve on it. */
export const VERBATIM = { spellcheck: false, autocomplete: "off", autocapitalize: "off" } as const;

export function PrefixField({ prefix }: { prefix: string }): VNode {
  const [text, setText] = useState(prefix);
  useLayoutEffect(() => setText(prefix), [prefix]);
  useEffect(() => {
    if (text === prefix) return undefined;
    const timer = setTimeout(() => go({ prefix: text, after: "" }, true), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text, prefix]);
  return (
    <label class="search">
      <Icon name="search" />
      <input
        {...VERBATIM}
        id="prefix"
        type="search"
        aria-label="Prefix"
        aria-keyshortcuts="/"
        placeholder="Filter by prefix"
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <kbd>/</kbd>
    </label>
  );
}

interface ChoiceProps<T extends string> {
  label: string;
  names: Readonly<Partial<Record<T, string>>>;
  chosen: T | undefined;
  choose: (choice: T) => void;
}

export function Choice<T extends string>({ label, names, chosen, choose }: ChoiceProps<T>): VNode {
  return (
    <fieldset class="choice" aria-label={label}>
      {(Object.keys(names) as T[]).map((choice) => (
        <button key={choice} type="button" aria-pressed={choice === chosen} onClick={() => choose(choice)}>
          {names[choice]}
        </button>
      ))}
    </fieldset>
  );
}

interface DialogProps {
  title: string;
  /** Without it, the dialog cannot be dismissed. */
  dismiss?: () => void;
  children: ComponentChildren;
}

export function Dialog({ title, dismiss, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement;
    dialog.current?.showModal();
    return () => queueMicrotask(() => opener instanceof HTMLElement && opener.focus());
  }, []);
  // The close event comes a frame after Escape, by when the user may have opened the dialog again.
  const onCancel = (event: Event): void => {
    event.preventDefault();
    dismiss?.();
  };
  return (
    <dialog
      ref={dialog}
      aria-labelledby={titleId}
      onCancel={onCancel}
      onClose={dismiss ?? (() => dialog.current?.showModal())}
    >
      <h2 id={titleId}>{title}</h2>
      {children}
    </dialog>
  );
}

/** Runs one action at a time, and keeps its failure to show. */
export function useAction(): { busy: boolean; error: Error | undefined; run(action: () => unknown): void } {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  const running = useRef(false);
  const run = async (action: () => unknown): Promise<void> => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      await action();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error: error as Error });
    } finally {
      running.current = false;
    }
  };
  return { busy: state.busy, error: state.error, run };
}
