/** The flags that say which archive is meant, and which moment of it. */
import type { ArchiveLocation, MomentOptions } from "@cairnkv/archive";
import { type Command, InvalidArgumentError, Option } from "commander";
import { usage } from "../failure.js";
import { durationOrZero, wholeNumber } from "./values.js";

const ISO_TIME = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)(Z|[+-]\d\d:?\d\d)?)?$/i;

export interface KeyFileFlags {
  archiveKey?: string;
}

export interface MomentFlags extends KeyFileFlags {
  at?: number;
  atRevision?: number;
  timeline?: string;
}

export function keyFileOption(): Option {
  return new Option("--archive-key <file>", "the key that the archive is encrypted with").env(
    "CAIRN_ARCHIVE_KEY",
  );
}

export function addMomentOptions(command: Command): Command {
  return command
    .addOption(
      new Option("--at <when>", "an ISO time, or a duration ago such as 10m")
        .argParser(when)
        .conflicts("atRevision"),
    )
    .option("--at-revision <n>", "the last write to include", wholeNumber)
    .option("--timeline <id>", 'one from "cairn archive list"; the one that was being written')
    .addOption(keyFileOption());
}

/** In Unix milliseconds. A time with no zone is this machine's, as in ISO 8601. */
export function when(text: string): number {
  const [, year, month, day, time = "00:00", zone = ""] = ISO_TIME.exec(text) ?? [];
  const parsed = Date.parse(`${year}-${month}-${day}T${time}${zone.toUpperCase()}`);
  // `Date.parse` takes 30 February for a day in March.
  const isDay = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day))).getUTCDate() === Number(day);
  if (isDay && !Number.isNaN(parsed)) return parsed;
  try {
    return Date.now() - durationOrZero(text.replace(/ ago$/, ""));
  } catch {
    throw new InvalidArgumentError(
      "It must be a time such as 2027-01-31T09:30:00Z, or a duration ago such as 10m.",
    );
  }
}

export function locationOf(target: string, { archiveKey }: KeyFileFlags): ArchiveLocation {
  if (target === "") throw usage("The archive's name is empty.");
  return { target, keyFile: archiveKey };
}

export function momentOf({ at, atRevision, timeline }: MomentFlags): MomentOptions {
  return { at, atRevision, timeline };
}

export function hasMoment({ at, atRevision, timeline }: MomentFlags): boolean {
  return (at ?? atRevision ?? timeline) !== undefined;
}
