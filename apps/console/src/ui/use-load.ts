import { useEffect, useState } from "preact/hooks";

export type Load<T> = { state: "loading" } | { state: "failed"; error: Error } | { state: "loaded"; data: T };

/** Loads again when `inputs` change, and never shows the answer for other inputs. A reload keeps it meanwhile. */
export function useLoad<T>(
  load: (signal: AbortSignal) => Promise<T>,
  inputs: (string | number | undefined)[],
): [Load<T>, reload: () => void] {
  const subject = JSON.stringify(inputs);
  const [attempt, setAttempt] = useState(0);
  const [last, setLast] = useState<{ subject: string; result: Load<T> }>();
  useEffect(() => {
    const cancel = new AbortController();
    const settle = (result: Load<T>): void => {
      if (!cancel.signal.aborted) setLast({ subject, result });
    };
    load(cancel.signal).then(
      (data) => settle({ state: "loaded", data }),
      (error: Error) => settle({ state: "failed", error }),
    );
    return () => cancel.abort();
  }, [subject, attempt]);
  const reload = (): void => {
    if (last?.result.state === "failed") setLast(undefined);
    setAttempt((count) => count + 1);
  };
  return [last?.subject === subject ? last.result : { state: "loading" }, reload];
}
