import type { ErrorCode } from "@cairnkv/contract";
import type { FileIdentity } from "@cairnkv/wal";
import type { TableInfo } from "../table/table-info.js";
import type { MergeJob } from "./merge-job.js";

export type WorkerRequest =
  | { kind: "run"; id: number; job: MergeJob; lockFile: FileIdentity | undefined }
  | { kind: "abort"; id: number };

/** An error loses its own properties on the way between threads, so they travel as data. */
export interface JobFailure {
  code: ErrorCode;
  message: string;
  file: string | undefined;
  offset: number | undefined;
  failedSync: boolean;
}

export type WorkerReply = { id: number; tables: TableInfo[] } | { id: number; failure: JobFailure };
