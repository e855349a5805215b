import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { type Entry, hasPath, listVersions, putKey, readKey } from "../api/keys.js";
import { isOutdated } from "../api/request.js";
import { moment, size } from "../data/figures.js";
import { Choice, useAction } from "../ui/controls.js";
import { Empty, Loaded, Notice } from "../ui/states.js";
import { toast } from "../ui/toast.js";
import { useLoad } from "../ui/use-load.js";
import { Difference } from "./difference.js";
import { ValueView } from "./value-view.js";

const LISTED_AT_ONCE = 50;
const SHOWS = { change: "What changed", value: "Whole value" } as const;

interface Props {
  current: Entry;
  /** The key is no longer as `current` has it. */
  changed: () => void;
}

export function Versions({ current, changed }: Props): ComponentChildren {
  const { key, revision } = current;
  const [load, reload] = useLoad<number[]>(
    async (signal) => (hasPath(key) ? listVersions(key, signal) : []),
    [key, revision],
  );
  const [picked, setPicked] = useState<number>();
  const [listed, setListed] = useState(LISTED_AT_ONCE);
  const { busy, error, run } = useAction();
  const restore = async (entry: Entry): Promise<void> => {
    await putKey(key, entry, "keep", revision).finally(changed);
    setPicked(undefined);
    toast(`Version ${entry.version} restored`);
  };
  if (!hasPath(key)) {
    return (
      <Empty icon="search" title="A browser cannot ask for this key's versions">
        <code>cairn history {key}</code>
      </Empty>
    );
  }
  return (
    <>
      {error && (
        <Notice tone={isOutdated(error) ? "warn" : "bad"}>
          {isOutdated(error)
            ? "The key has changed since you opened it, so nothing was restored. These are its versions now."
            : error.message}
        </Notice>
      )}
      <Loaded load={load} retry={reload}>
        {(versions) => {
          const version = picked !== undefined && versions.includes(picked) ? picked : versions[0];
          return (
            <div class="versions">
              <nav class="version-list" aria-label="Versions">
                {versions.slice(0, listed).map((each) => (
                  <button
                    key={each}
                    type="button"
                    aria-pressed={each === version}
                    onClick={() => setPicked(each)}
                  >
                    Version {each} {each === versions[0] && <span class="tag good">current</span>}
                  </button>
                ))}
                {versions.length > listed && (
                  <button type="button" onClick={() => setListed(listed + LISTED_AT_ONCE)}>
                    Show older
                  </button>
                )}
              </nav>
              <Version
                current={current}
                version={version}
                previous={versions[versions.indexOf(version) + 1]}
                restore={version === versions[0] ? undefined : (entry) => run(() => restore(entry))}
                busy={busy}
              />
            </div>
          );
        }}
      </Loaded>
    </>
  );
}

interface VersionProps {
  current: Entry;
  version: number;
  previous: number | undefined;
  restore: ((entry: Entry) => void) | undefined;
  busy: boolean;
}

function Version({ current: { key, revision }, version, previous, restore, busy }: VersionProps): VNode {
  const [shows, setShows] = useState<keyof typeof SHOWS>("change");
  const [load, reload] = useLoad(
    (signal) =>
      Promise.all([version, previous].map((each) => (each ? readKey(key, signal, each) : undefined))),
    [key, revision, version],
  );
  return (
    <div class="version">
      <Loaded load={load} retry={reload}>
        {([entry, before]) => {
          if (entry === undefined)
            return <Empty icon="search" title={`Version ${version} is no longer kept`} />;
          const origin = version === 1 ? "The first version" : "The oldest version that is kept";
          return (
            <>
              <div class="version-bar">
                <Choice label="Show" names={SHOWS} chosen={shows} choose={setShows} />
                {restore && (
                  <button type="button" class="primary" aria-disabled={busy} onClick={() => restore(entry)}>
                    Restore version {version}
                  </button>
                )}
              </div>
              {shows === "value" ? (
                <ValueView key={version} entry={entry} />
              ) : (
                <div class="panel">
                  <div class="panel-bar caption">
                    <b>{before ? `From version ${before.version} to ${version}` : origin}</b>
                    {entry.writtenAt && `${moment(entry.writtenAt)} · `}
                    {size(entry.bytes.length)}
                  </div>
                  <Difference before={before} after={entry} />
                </div>
              )}
            </>
          );
        }}
      </Loaded>
    </div>
  );
}
