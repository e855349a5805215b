import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { clockTime, counted, whole } from "../data/figures.js";
import { PrefixField } from "../ui/controls.js";
import { KeyName } from "../ui/key-name.js";
import { linkTo } from "../ui/place.js";
import { Empty, Failure, Loading, Notice } from "../ui/states.js";
import { type Feed, type Row, useFeed } from "./use-feed.js";

const LINKS = {
  connecting: ["", "Connecting"],
  open: ["good", "Connected"],
  broken: ["warn", "Reconnecting"],
  refused: ["bad", "Stopped"],
} as const;

export function LiveView({ prefix }: { prefix: string }): VNode {
  const [feed, clear] = useFeed(prefix);
  // The stream is still read during a pause, or the server would cut off a reader that takes nothing.
  const [paused, setPaused] = useState<Feed>();
  useEffect(() => setPaused(undefined), [prefix]);
  const { link } = feed;
  const { rows, count } = paused ?? feed;
  const [tone, status] = LINKS[link.state];
  const restart = (): void => {
    setPaused(undefined);
    clear();
  };
  return (
    <div class="page">
      <div class="toolbar">
        <PrefixField prefix={prefix} />
        <span class="link-state" role="status">
          <i class={`dot ${tone}`} />
          {status}
        </span>
        <div class="actions">
          <button type="button" onClick={() => setPaused(paused ? undefined : feed)}>
            {paused ? `Resume (${whole(feed.count - count)} new)` : "Pause"}
          </button>
          <button type="button" onClick={restart}>
            Clear
          </button>
        </div>
      </div>
      {link.state === "broken" && (
        <Notice tone="warn">{link.error.message} The feed will resume where it stopped.</Notice>
      )}
      {feed.missedSome && <Notice tone="warn">Some changes were missed: the log no longer held them.</Notice>}
      <div class="panel">
        {link.state === "refused" && <Failure error={link.error} />}
        {link.state === "connecting" && <Loading />}
        {rows.length > 0 && <Changes rows={rows} count={count} prefix={prefix} />}
        {rows.length === 0 && (link.state === "open" || link.state === "broken") && (
          <Empty icon="live" title="Waiting for changes">
            <p>
              Every put and delete{" "}
              {prefix && (
                <>
                  under <code>{prefix}</code>
                </>
              )}{" "}
              appears here once it is committed.
            </p>
          </Empty>
        )}
      </div>
    </div>
  );
}

function Changes({ rows, count, prefix }: { rows: Row[]; count: number; prefix: string }): VNode {
  return (
    <table class="changes">
      <caption>
        {count > rows.length && `The newest ${rows.length} of `}
        {counted(count, "change")}
      </caption>
      <thead>
        <tr>
          {["Seen", "Change", "Key", "Value", "Version", "Revision"].map((name) => (
            <th key={name}>{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(({ ordinal, seenAt, type, key, preview, version, revision }) => (
          <tr key={ordinal}>
            <td>{clockTime(seenAt)}</td>
            <td>
              <span class={type === "put" ? "tag good" : "tag bad"}>{type}</span>
            </td>
            <td class="mono" title={key}>
              {type === "put" ? (
                <a href={linkTo({ prefix, key })}>
                  <KeyName name={key} />
                </a>
              ) : (
                <KeyName name={key} />
              )}
            </td>
            <td class="mono">{preview}</td>
            <td>{version}</td>
            <td>{revision}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
