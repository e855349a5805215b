import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { counted, whole } from "../data/figures.js";
import { timeline } from "../metrics/timeline.js";
import { PrefixField } from "../ui/controls.js";
import { Icon } from "../ui/icon.js";
import { KeyName } from "../ui/key-name.js";
import { go, linkTo, type Place } from "../ui/place.js";
import { useShared } from "../ui/shared.js";
import { Empty, Loaded } from "../ui/states.js";
import type { Load } from "../ui/use-load.js";

interface Props {
  here: Place;
  page: Load<{ keys: string[]; more: boolean }>;
  reload: () => void;
}

/** The arrow keys move between the prefix and the keys, so that Tab can pass the whole list in one step. */
function moveFocus(event: KeyboardEvent): void {
  const stops = [...document.querySelectorAll<HTMLElement>("#prefix, .key-rows a")];
  const at = stops.indexOf(event.target as HTMLElement);
  const jumps: Record<string, number> = at > 0 ? { Home: 1, End: stops.length - 1 } : {};
  const to = { ArrowDown: at + 1, ArrowUp: at - 1 }[event.key] ?? jumps[event.key];
  if (at < 0 || to === undefined) return;
  event.preventDefault();
  stops[to]?.focus();
}

export function KeyList({ here, page, reload }: Props): VNode {
  const { prefix, after } = here;
  // The server lists forwards only, so each page remembers the one that led to it.
  const earlier = useMemo(() => new Map<string, { after: string; skipped: number | undefined }>(), [prefix]);
  const { keys = [], more = false } = page.state === "loaded" ? page.data : {};
  const skipped = after === "" ? 0 : earlier.get(after)?.skipped;
  const tabStop = keys.includes(here.key) ? here.key : keys[0];
  const next = (): void => {
    const last = keys[keys.length - 1];
    earlier.set(last, { after, skipped: skipped === undefined ? undefined : skipped + keys.length });
    go({ after: last });
  };
  return (
    <section class="key-list" aria-label="Keys" onKeyDown={moveFocus}>
      <div class="toolbar">
        <PrefixField prefix={prefix} />
        <a class="button primary" href={linkTo({ prefix, after, pane: "new" })}>
          <Icon name="plus" />
          New key
        </a>
      </div>
      <Loaded load={page} retry={reload}>
        {() =>
          keys.length === 0 ? (
            <NoKeys here={here} />
          ) : (
            <ul class="key-rows" key={after}>
              {keys.map((key) => (
                <li key={key}>
                  <a
                    href={linkTo({ prefix, after, key })}
                    aria-current={key === here.key ? "true" : undefined}
                    tabIndex={key === tabStop ? 0 : -1}
                    title={key}
                  >
                    <KeyName name={key} />
                  </a>
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
      <footer class="pager">
        <span>
          {page.state === "loaded" && (
            <Count skipped={skipped} shown={keys.length} more={more} all={prefix === ""} />
          )}
        </span>
        <button type="button" class="square" aria-label="Refresh the list" onClick={reload}>
          <Icon name="refresh" />
        </button>
        <button
          type="button"
          class="square"
          aria-label={after === "" || earlier.has(after) ? "Previous page" : "First page"}
          aria-disabled={after === ""}
          onClick={() => after !== "" && go({ after: earlier.get(after)?.after ?? "" })}
        >
          <Icon name="left" />
        </button>
        <button
          type="button"
          class="square"
          aria-label="Next page"
          aria-disabled={!more}
          onClick={() => more && next()}
        >
          <Icon name="right" />
        </button>
      </footer>
    </section>
  );
}

interface CountProps {
  /** The keys on earlier pages. Unknown after a link into the middle of the list. */
  skipped: number | undefined;
  shown: number;
  more: boolean;
  all: boolean;
}

function Count({ skipped, shown, more, all }: CountProps): string {
  const total = useShared(timeline).data?.latest.sum("cairn_keys") ?? 0;
  if (skipped === undefined || shown === 0 || (skipped === 0 && !more)) return counted(shown, "key");
  const range = `${whole(skipped + 1)}–${whole(skipped + shown)}`;
  return all && total >= skipped + shown ? `${range} of ${whole(total)}` : `Keys ${range}`;
}

function NoKeys({ here: { prefix, after } }: { here: Place }): VNode {
  if (after !== "") return <Empty icon="search" title="No more keys" />;
  if (prefix !== "") {
    return (
      <Empty icon="search" title="No keys match">
        <p>
          None starts with <code>{prefix}</code>.
        </p>
      </Empty>
    );
  }
  return (
    <Empty icon="keys" title="No keys yet">
      <p>Add one here, or from a terminal:</p>
      <code>cairn put greeting hello</code>
    </Empty>
  );
}
