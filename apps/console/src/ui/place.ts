/** Where the user is. It lives in the URL's fragment, so links and Back work and no key reaches a proxy's log. */
import { useLayoutEffect } from "preact/hooks";
import { Shared } from "./shared.js";

export const VIEWS = ["keys", "live", "cluster", "metrics"] as const;

export interface Place {
  view: (typeof VIEWS)[number];
  prefix: string;
  after: string;
  key: string;
  /** Of the key. `new` has none. */
  pane: string;
}

function read(): Place {
  const [path, query] = location.hash.slice(2).split(/\?(.*)/s);
  const parameters = new URLSearchParams(query);
  const [prefix, after, key, pane] = ["prefix", "after", "key", "pane"].map(
    (name) => parameters.get(name) ?? "",
  );
  return { view: VIEWS.find((view) => view === path) ?? "keys", prefix, after, key, pane };
}

export function linkTo({ view = "keys", ...rest }: Partial<Place>): string {
  const query = new URLSearchParams(Object.entries(rest).filter(([, value]) => value !== "")).toString();
  return `#/${view}${query && `?${query}`}`;
}

export const place = new Shared(read());
let unsaved = false;

/** `replace` leaves no step for Back. */
export function go(changes: Partial<Place>, replace = false): void {
  history[replace ? "replaceState" : "pushState"](null, "", linkTo({ ...place.value, ...changes }));
  arrive();
}

function arrive(): void {
  const [from, to] = [place.value, read()];
  const leaves = from.view !== to.view || from.key !== to.key || from.pane !== to.pane;
  if (unsaved && leaves && !confirm("Discard your unsaved changes?"))
    history.replaceState(null, "", linkTo(from));
  else place.set(to);
}

/** Asks before any step away while `isUnsaved`. Returns a function that lets the next step through. */
export function useUnsaved(isUnsaved: boolean): () => void {
  const release = (): void => {
    unsaved = false;
  };
  useLayoutEffect(() => {
    unsaved = isUnsaved;
    return release;
  }, [isUnsaved]);
  return release;
}

addEventListener("hashchange", arrive);
addEventListener("beforeunload", (event) => {
  if (unsaved) event.preventDefault();
});
