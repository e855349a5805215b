import { fromBase64, toHex } from "../data/bytes.js";
import { aroundValue, inUrl, type KeyMembers, keyOf } from "./keys.js";
import { ApiError, hasCode, request } from "./request.js";

const PREVIEW_LENGTH = 160;
const RECONNECT_MS = 1000;
/** The server sends something every 15 s, so a longer silence is a dead link. */
const SILENCE_MS_MAX = 40_000;

export interface Change {
  type: "put" | "delete";
  key: string;
  version: number | undefined;
  revision: number;
  preview: string;
}

export interface FeedListener {
  opened(): void;
  /** `count` changes came, of which these are the newest. */
  changed(newest: Change[], count: number): void;
  /** Changes were missed, since the log no longer held them. */
  skipped(): void;
  /** Another attempt follows unless `final`. */
  broke(error: Error, final: boolean): void;
}

/** Follows `/watch` until `signal` fires, and resumes where a connection broke. EventSource sends no token. */
export async function follow(
  prefix: string,
  keep: number,
  listener: FeedListener,
  signal: AbortSignal,
): Promise<void> {
  let lastId: string | undefined;
  while (!signal.aborted) {
    try {
      const headers: Record<string, string> = lastId === undefined ? {} : { "last-event-id": lastId };
      const response = await request(`watch${prefix && `?prefix=${inUrl(prefix)}`}`, { headers, signal });
      listener.opened();
      for await (const events of eventsOf(response)) {
        lastId = events.findLast(({ id }) => id !== undefined)?.id ?? lastId;
        const changes = events.filter(({ event }) => event === "put" || event === "delete");
        if (changes.length > 0) listener.changed(changes.slice(-keep).map(toChange), changes.length);
        const failure = events.find(({ event }) => event === "error");
        if (failure === undefined) continue;
        const { code, message } = JSON.parse(failure.data);
        throw new ApiError(code, message);
      }
      throw new Error("The server ended the stream.");
    } catch (error) {
      if (signal.aborted) return;
      const final = hasCode(error, "FORBIDDEN", "INVALID_ARGUMENT", "TOO_LARGE");
      listener.broke(
        error instanceof TypeError ? new Error("The connection broke.") : (error as Error),
        final,
      );
      if (final) return;
      if (hasCode(error, "REVISION_GONE")) {
        lastId = undefined;
        listener.skipped();
      }
    }
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  }
}

interface ServerEvent {
  id?: string;
  event?: string;
  data: string;
}

async function* eventsOf({ body }: Response): AsyncIterable<ServerEvent[]> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  if (reader === undefined) return;
  const close = (): void => void reader.cancel().catch(() => {});
  let event: ServerEvent = { data: "" };
  let unfinished = "";
  try {
    for (;;) {
      const silence = setTimeout(close, SILENCE_MS_MAX);
      const { value: chunk } = await reader.read().finally(() => clearTimeout(silence));
      if (chunk === undefined) return;
      const lines = chunk.split("\n");
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() ?? "";
      const events: ServerEvent[] = [];
      for (const line of lines) {
        const [head = "", field] = /^(id|event|data): /.exec(line) ?? [];
        if (field !== undefined) event[field as keyof ServerEvent] = line.slice(head.length);
        if (line !== "") continue;
        events.push(event);
        event = { data: "" };
      }
      yield events;
    }
  } finally {
    close();
  }
}

function toChange({ data }: ServerEvent): Change {
  const { members, valueJson } = aroundValue<KeyMembers & Change & { encoding?: string }>(data);
  const { type, version, revision, encoding } = members;
  const start = valueJson.slice(0, PREVIEW_LENGTH + 1);
  // A slice would keep the whole value alive, so the characters are joined afresh.
  const shown =
    encoding === undefined ? [...start].join("") : toHex(fromBase64(start.slice(1).replace('"', "")));
  return { type, key: keyOf(members), version, revision, preview: start === valueJson ? shown : `${shown}…` };
}
