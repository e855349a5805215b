import type { CompactResult } from "@cairnkv/contract";
import type { Node } from "../../node/node.js";
import { flag, integer } from "../input/parameters.js";
import { BOOLEAN, choice, INTEGER, list, NUMBER, object, TEXT } from "../output/schemas.js";
import { json } from "../output/send.js";
import { type Route, route } from "../route.js";

const RESULT_MEMBERS = { segments_compacted: INTEGER, entries_removed: INTEGER };
const INTERVAL_BOUNDS = { minimum: 60, maximum: Math.floor(Number.MAX_SAFE_INTEGER / 1000) };

export function compactionRoutes({ store, compaction }: Node): Route[] {
  return [
    route({
      name: "listSegments",
      method: "GET",
      path: "/segments",
      permission: "inspect",
      summary: "List the segments of the log",
      answer: object({
        segments: list(object({ path: TEXT, size: INTEGER, is_active: BOOLEAN })),
        total_segments: INTEGER,
        max_segment_size: INTEGER,
      }),
      handle() {
        const segments = store.engine
          .segments()
          .map(({ path, sizeBytes, active }) => ({ path, size: sizeBytes, is_active: active }));
        return json({
          segments,
          total_segments: segments.length,
          max_segment_size: store.engine.segmentBytes,
        });
      },
    }),
    route({
      name: "runCompaction",
      method: "POST",
      path: "/compaction/run",
      permission: "admin",
      summary: "Compact now, so that deleted data leaves the disk",
      query: { force: flag("Runs even within the minimum interval of the last run.") },
      answer: object({ status: choice("success"), ...RESULT_MEMBERS }),
      async handle({ query }) {
        return json({ status: "success", ...resultMembers(await compaction.request(query.force ?? false)) });
      },
    }),
    route({
      name: "getCompactionStatus",
      method: "GET",
      path: "/compaction/status",
      permission: "inspect",
      summary: "Show the compaction schedule and the last 10 runs",
      answer: object({
        enabled: BOOLEAN,
        compaction_interval_seconds: NUMBER,
        min_compaction_interval_seconds: NUMBER,
        last_compaction: { type: ["string", "null"] },
        compaction_running: BOOLEAN,
        compaction_history: list(object({ timestamp: TEXT, duration_seconds: NUMBER, ...RESULT_MEMBERS })),
      }),
      handle() {
        const { enabled, intervalMs, minIntervalMs, running, history } = compaction.status();
        const runs = history.map((run) => ({
          timestamp: new Date(run.finishedAt).toISOString(),
          duration_seconds: run.durationMs / 1000,
          ...resultMembers(run),
        }));
        return json({
          enabled,
          compaction_interval_seconds: intervalMs / 1000,
          min_compaction_interval_seconds: minIntervalMs / 1000,
          last_compaction: runs.at(-1)?.timestamp ?? null,
          compaction_running: running,
          compaction_history: runs,
        });
      },
    }),
    route({
      name: "configureCompaction",
      method: "POST",
      path: "/compaction/configure",
      permission: "admin",
      summary: "Change the periodic compaction, until the server stops",
      query: {
        enabled: flag("Whether the periodic run takes place."),
        interval: integer("Seconds between periodic runs.", INTERVAL_BOUNDS),
      },
      answer: object({
        status: choice("success"),
        changes: object({ "enabled?": BOOLEAN, "interval?": INTEGER }),
      }),
      handle({ query: { enabled, interval } }) {
        compaction.configure({ enabled, intervalMs: interval && interval * 1000 });
        return json({ status: "success", changes: { enabled, interval } });
      },
    }),
  ];
}

function resultMembers({ segmentsDropped, entriesRemoved }: CompactResult): object {
  return { segments_compacted: segmentsDropped, entries_removed: entriesRemoved };
}
