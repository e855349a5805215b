import { useEffect, useRef, useState } from "preact/hooks";
import { type Change, type FeedListener, follow } from "../api/changes.js";

const ROWS_MAX = 200;
/** However fast changes come, the page is drawn no more often than this. */
const DRAW_MS = 200;

export interface Row extends Change {
  /** Counts the changes since the feed began. */
  ordinal: number;
  seenAt: number;
}

export interface Feed {
  link: { state: "connecting" | "open" } | { state: "broken" | "refused"; error: Error };
  /** Newest first. */
  rows: Row[];
  count: number;
  missedSome: boolean;
}

const START: Feed = { link: { state: "connecting" }, rows: [], count: 0, missedSome: false };

export function useFeed(prefix: string): [Feed, clear: () => void] {
  const [shown, show] = useState(START);
  const latest = useRef(START);
  useEffect(() => {
    const stop = new AbortController();
    const update = (changes: Partial<Feed>): void => {
      if (!stop.signal.aborted) latest.current = { ...latest.current, ...changes };
    };
    const listener: FeedListener = {
      opened: () => update({ link: { state: "open" } }),
      broke: (error, final) => update({ link: { state: final ? "refused" : "broken", error } }),
      skipped: () => update({ missedSome: true }),
      changed(newest, added) {
        const count = latest.current.count + added;
        const rows = newest
          .reverse()
          .map((change, back) => ({ ...change, ordinal: count - back, seenAt: Date.now() }));
        update({ count, rows: [...rows, ...latest.current.rows].slice(0, ROWS_MAX) });
      },
    };
    latest.current = START;
    show(START);
    void follow(prefix, ROWS_MAX, listener, stop.signal);
    const drawing = setInterval(() => show(latest.current), DRAW_MS);
    return () => {
      stop.abort();
      clearInterval(drawing);
    };
  }, [prefix]);
  const clear = (): void => {
    latest.current = { ...START, link: latest.current.link };
    show(latest.current);
  };
  return [shown, clear];
}
