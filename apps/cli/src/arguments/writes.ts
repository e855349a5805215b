import { checkRequestName } from "@cairnkv/contract";
import type { Command } from "commander";
import { wholeNumber } from "./values.js";

export interface WriteFlags {
  ifVersion?: number;
  ifRevision?: number;
  requestId?: string;
}

export function addWriteOptions(command: Command): Command {
  return command
    .option("--if-version <n>", "only if the key has this version; 0: it must not exist", wholeNumber)
    .option("--if-revision <n>", "only if the key was last put at this revision", wholeNumber)
    .option("--request-id <id>", "a repeat with this id gets the first answer and has no second effect");
}

export function writeOptionsOf({ ifVersion, ifRevision, requestId }: WriteFlags): WriteFlags {
  checkRequestName({ requestId });
  return { ifVersion, ifRevision, requestId };
}
