import { stat } from "node:fs/promises";
import { usage } from "../failure.js";
import { checkEncoding } from "./encoding.js";
import { type FileOptions, fileFeed } from "./file-feed.js";
import type { KevoOptions } from "./kevo-feed.js";
import { isLogFile, pykvFeed } from "./pykv/feed.js";
import type { Feed } from "./row.js";
import { openSource } from "./source.js";
import { TABLE_FLAGS } from "./table/options.js";

export type FeedOptions = FileOptions & KevoOptions;

const FILE_FLAGS: readonly (readonly [option: keyof FileOptions, flag: string])[] = [
  ["template", "--key"],
  ["format", "--format"],
  ["encoding", "--encoding"],
  ...TABLE_FLAGS,
];

/** Picks the reader for a source. A flag that it would have to ignore is refused. */
export async function openFeed(source: string, options: FeedOptions): Promise<Feed> {
  if (/^kevo:/i.test(source)) {
    refuseFileFlags(options, "a Kevo server");
    return (await import("./kevo-feed.js")).kevoFeed(source, options);
  }
  if ((options.kevoCa ?? options.kevoCert ?? options.kevoKey) !== undefined) {
    throw usage("--kevo-ca, --kevo-cert and --kevo-key are for a source such as kevo://host:port.");
  }
  const stats = source === "-" ? undefined : await stat(source).catch(() => undefined);
  if (stats?.isDirectory() || (stats?.isFile() && isLogFile(source) && options.format === undefined)) {
    const feed = await pykvFeed(source);
    refuseFileFlags(options, "the log of py-distributed-kv");
    return feed;
  }
  if (options.encoding !== undefined) checkEncoding(options.encoding);
  return fileFeed(await openSource(source), options);
}

function refuseFileFlags(options: FileOptions, what: string): void {
  const [, flag] = FILE_FLAGS.find(([name]) => options[name] !== undefined) ?? [];
  if (flag !== undefined)
    throw usage(`${flag} does not apply to ${what}, whose keys and values are taken as they are.`);
}
