import type { VNode } from "preact";
import { listKeys } from "../api/keys.js";
import { Icon } from "../ui/icon.js";
import { go, linkTo, type Place } from "../ui/place.js";
import { Empty } from "../ui/states.js";
import { useLoad } from "../ui/use-load.js";
import { Editor } from "./editor.js";
import { KeyDetail } from "./key-detail.js";
import { KeyList } from "./key-list.js";

export function KeysView({ here }: { here: Place }): VNode {
  const { prefix, after, key, pane } = here;
  const [page, reloadPage] = useLoad((signal) => listKeys(prefix, after, signal), [prefix, after]);
  const open = key !== "" || pane === "new";
  const created = (key: string): void => {
    reloadPage();
    go({ key, pane: "" }, true);
  };
  return (
    <div class={open ? "split open" : "split"}>
      <KeyList here={here} page={page} reload={reloadPage} />
      <section class="detail" aria-label="Selected key">
        {open && (
          <a class="back" href={linkTo({ prefix, after })}>
            <Icon name="left" />
            All keys
          </a>
        )}
        {pane === "new" && (
          <>
            <h2 class="key-title">New key</h2>
            <Editor keyText={prefix} saved={created} cancel={() => go({ pane: "" })} />
          </>
        )}
        {pane !== "new" && key !== "" && <KeyDetail key={key} here={here} keysChanged={reloadPage} />}
        {!open && (
          <Empty icon="keys" title="No key selected">
            <p>Choose a key to see its value and its earlier versions.</p>
          </Empty>
        )}
      </section>
    </div>
  );
}
