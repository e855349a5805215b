import { CairnError, checkWrite, LIMITS, type ValueFormat } from "@cairnkv/contract";
import { type Command, Option } from "commander";
import { type KeyFlags, keyEncodingOption, keyOf } from "../arguments/keys.js";
import { duration } from "../arguments/values.js";
import { addWriteOptions, type WriteFlags, writeOptionsOf } from "../arguments/writes.js";
import { STDIN, statOf } from "../descriptors.js";
import { usage } from "../failure.js";
import { conclude, tell } from "../output/streams.js";
import { digits } from "../output/words.js";
import { quoteKey } from "../records/tuple-keys.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

interface PutFlags extends TargetFlags, KeyFlags, WriteFlags {
  format?: ValueFormat;
  ttl?: number;
  keepTtl?: boolean;
}

export function addPut(program: Command): void {
  const command = dataCommand(program, "put", [
    "cairn put greeting hello",
    `cairn put user:ada '{"credits":10}' --format json --if-version 0`,
    "cairn put logo --ttl 2h --db ./data < logo.png",
  ])
    .description("Store a value")
    .argument("<key>")
    .argument("[value]", "without it, the exact bytes of stdin")
    .addOption(
      new Option("--format <format>", "json checks the value and marks it").choices(["bytes", "json"]),
    )
    .option("--ttl <duration>", "expire the key after this long, such as 30s or 2h", duration)
    .addOption(new Option("--keep-ttl", "keep the expiry, which a put otherwise clears").conflicts("ttl"));
  addWriteOptions(command).addOption(keyEncodingOption()).action(put);
}

async function put(keyText: string, valueText: string | undefined, flags: PutFlags): Promise<void> {
  const key = keyOf(keyText, flags);
  const options = { ...writeOptionsOf(flags), ttlMs: flags.ttl, keepTtl: flags.keepTtl };
  const given = valueText === undefined ? await readStdin() : Buffer.from(valueText);
  // Checked before the target is opened, so that a put that must fail creates no database.
  const { value, format } = checkWrite({
    type: "put",
    key,
    value: given,
    format: flags.format ?? "bytes",
    ttlMs: flags.ttl,
  });
  const create = !flags.ifVersion && !flags.ifRevision;
  const result = await withTarget(flags, ({ db }) => db.put(key, value, { ...options, format }), { create });
  await conclude(
    flags,
    result,
    `Stored ${quoteKey(key)}: version ${result.version}, revision ${result.revision}.`,
  );
}

async function readStdin(): Promise<Buffer> {
  // Node reads a directory as an empty stream, which would wipe the value.
  if (statOf(STDIN).isDirectory()) throw usage("The value cannot be read from stdin, which is a directory.");
  if (process.stdin.isTTY) tell("Type the value, then Ctrl-D.");
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > LIMITS.valueBytes) {
      throw new CairnError(
        "TOO_LARGE",
        `The value on stdin passes the limit of ${digits(LIMITS.valueBytes)} bytes.`,
      );
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
