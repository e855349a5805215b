/** Settles what a node runs with. A flag beats its `CAIRN_` variable, which beats py-distributed-kv's. */
import { quote } from "@cairnkv/contract";
import { switchVariable } from "../arguments/variables.js";
import { usage } from "../failure.js";
import type { ServeFlags } from "./flags.js";
import { settleRole } from "./roles.js";
import { settleHosts } from "./security.js";

export interface Settings extends ServeFlags {
  /** What the start-up lines say about choices that the command line does not show. */
  notes: string[];
}

const INHERITED_VARIABLES = [
  { name: "MAX_SEGMENT_SIZE", setting: "segmentSize", flag: "--segment-size", unit: "bytes" },
  { name: "HEARTBEAT_INTERVAL", setting: "heartbeatInterval", flag: "--heartbeat-interval", unit: "seconds" },
  { name: "HEARTBEAT_TIMEOUT", setting: "heartbeatTimeout", flag: "--heartbeat-timeout", unit: "seconds" },
  {
    name: "COMPACTION_INTERVAL",
    setting: "compactionInterval",
    flag: "--compaction-interval",
    unit: "seconds",
  },
] as const;

const OTHER_VARIABLES: readonly string[] = [
  "CAIRN_DIR",
  "CAIRN_JSON",
  "CAIRN_DB",
  "CAIRN_AUTH",
  "CAIRN_TOKEN",
  "CAIRN_HISTORY_FILE",
  "CAIRN_INSECURE",
  "CAIRN_TLS",
  "CAIRN_RESTORE_IF_EMPTY",
];

function settleArchive(settings: Settings): void {
  const { archive, restoreIfEmpty, cluster, join, mode } = settings;
  const role = (cluster && "--cluster") ?? (join && "--join") ?? (mode === "replica" && "--mode replica");
  if (restoreIfEmpty && role)
    throw usage(
      `--restore-if-empty with ${role} would fork the database. An empty node fills from its peers.`,
    );
  if (archive === "") throw usage("--archive is empty. Give a directory, or s3://bucket/path.");
  if (archive !== undefined) return;
  if (restoreIfEmpty) throw usage("--restore-if-empty needs --archive TARGET, to restore from.");
  const { archiveRetention, archiveKey, archiveInterval, archiveHoldSize } = settings;
  // No error, since the commands that read an archive share the variable for its key.
  if ((archiveRetention ?? archiveKey ?? archiveInterval ?? archiveHoldSize) !== undefined)
    settings.notes.push("Nothing is archived: the other --archive flags need --archive TARGET.");
}

export function settle(
  flags: ServeFlags,
  flagVariables: readonly (string | undefined)[],
  environment: NodeJS.ProcessEnv,
): Settings {
  const settings: Settings = {
    ...flags,
    json: flags.json ?? switchVariable("CAIRN_JSON", environment),
    notes: [],
  };
  settings.auth ??= switchVariable("CAIRN_AUTH", environment);
  settings.insecure ??= switchVariable("CAIRN_INSECURE", environment);
  settings.tls ??= switchVariable("CAIRN_TLS", environment);
  settings.restoreIfEmpty ??= switchVariable("CAIRN_RESTORE_IF_EMPTY", environment);

  settleArchive(settings);
  settleHosts(settings);
  settleRole(settings);

  for (const { name, setting, flag, unit } of INHERITED_VARIABLES) {
    const text = environment[name]?.trim();
    if (!text || settings[setting] !== undefined) continue;
    const value = unit === "seconds" ? Math.round(Number(text) * 1000) : Number(text);
    if (!/^\d+(\.\d+)?$/.test(text) || !Number.isSafeInteger(value) || value < 1) {
      throw usage(`The variable ${name} must be a number of ${unit} above 0, but is ${quote(text)}.`);
    }
    settings[setting] = value;
    settings.notes.push(`${name}=${text} (${unit}) from the environment is in force, as ${flag}.`);
  }

  if (settings.slowLog !== undefined && (settings.logLevel === "error" || settings.logLevel === "silent")) {
    settings.notes.push(`--slow-log writes warnings, which --log-level ${settings.logLevel} hides.`);
  }

  // Not an error, since Kubernetes sets variables such as CAIRN_PORT for a service named cairn.
  const known = new Set([...flagVariables, ...OTHER_VARIABLES]);
  const unknown = Object.keys(environment).filter((name) => name.startsWith("CAIRN_") && !known.has(name));
  if (unknown.length > 0)
    settings.notes.push(`Ignored, since serve has no such flag: ${unknown.join(", ")}.`);
  return settings;
}
