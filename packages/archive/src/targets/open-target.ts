import { resolve } from "node:path";
import { CairnError, quote } from "@cairnkv/contract";
import type { ArchiveLocation } from "../api.js";
import { DirectoryTarget } from "./directory.js";
import { S3Target } from "./s3.js";
import { toBucket } from "./s3-settings.js";
import type { Target } from "./target.js";

/** A writer comes back by itself, and should report a failure early. A reader has only the one run. */
const RETRIES = { writer: 2, reader: 10 } as const;

export type Use = keyof typeof RETRIES;

/** The directory that a target names, or `undefined` for a bucket. */
export function directoryOf(target: string): string | undefined {
  const scheme = /^[a-z][a-z\d+.-]+:(?=\/)/i.exec(target)?.[0];
  if (scheme === undefined) return resolve(target);
  if (scheme.toLowerCase() === "s3:") return undefined;
  // Only its start is shown, since a URL may hold a password.
  throw new CairnError(
    "INVALID_ARGUMENT",
    `An archive is a directory or s3://bucket/path, and cannot start with ${quote(scheme)}.`,
  );
}

/** It makes no request. */
export function openTarget({ target, s3 }: ArchiveLocation, use: Use): Target {
  const directory = directoryOf(target);
  if (directory !== undefined) return new DirectoryTarget(directory, use === "writer");
  return new S3Target(toBucket(target, s3, process.env), RETRIES[use]);
}
