import { checkOptions, oneOf, type Rules } from "@cairnkv/contract";
import { type Logger, pino } from "pino";
import prettyStream from "pino-pretty";

const LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;

export type LogLevel = (typeof LEVELS)[number];

export interface LoggerOptions {
  /** Default `info`. At `debug` each HTTP request and each of Kevo's calls gets a line. */
  level?: LogLevel;
  /** Lines for people, in colour on a terminal. Default: one JSON object a line. */
  pretty?: boolean;
}

const RULES: Rules = { level: oneOf(...LEVELS), pretty: oneOf(true, false) };

/** A logger that writes to stderr. */
export function createLogger(options?: LoggerOptions): Logger {
  const { level = "info", pretty = false } = checkOptions("createLogger", options, RULES);
  if (!pretty) return pino({ level }, process.stderr);
  const colorize = process.stderr.isTTY === true && !process.env.NO_COLOR;
  return pino(
    { level, base: undefined },
    prettyStream({ destination: process.stderr, colorize, singleLine: true, translateTime: "SYS:HH:MM:ss" }),
  );
}
