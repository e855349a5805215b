import { isUtf8 } from "node:buffer";
import { EXIT, Failure, report, usage } from "../failure.js";
import { decode } from "../import/decode.js";
import { linesOf } from "../import/lines.js";
import { SourceError } from "../import/row.js";
import { execute } from "./execute.js";
import type { Session } from "./session.js";

/** Holds the largest value with every byte as `\xHH`. */
const LINE_BYTES_MAX = 48 * 1024 * 1024;

/**
 * Runs lines until one fails, since the next may rely on it. A key that is not found is an answer, so it
 * is told, `onMissing` is called, and the script goes on.
 */
export async function runScript(
  session: Session,
  chunks: AsyncIterable<Buffer>,
  signal: AbortSignal,
  onMissing: () => void,
): Promise<void> {
  try {
    let number = 0;
    for await (const bytes of scriptLines(chunks)) {
      signal.throwIfAborted();
      number++;
      const failure = isUtf8(bytes)
        ? await execute(session, bytes.toString(), signal)
        : usage(
            String.raw`The line is not UTF-8. Save the script as UTF-8, and write other bytes as "\xHH".`,
          );
      if (failure === undefined) continue;
      if (failure.code !== "NOT_FOUND") throw onLine(failure, number);
      report(onLine(failure, number), session.flags.json === true);
      onMissing();
    }
    // Ctrl-C ends a pipe's writer too, and that looks like the end of the script.
    signal.throwIfAborted();
  } catch (error) {
    if (error instanceof Failure) throw error;
    if (signal.aborted) throw new Failure("The script was interrupted.", "CANCELLED", EXIT.failed);
    if (!(error instanceof SourceError)) throw error;
    const { message, position } = error;
    throw position === undefined ? usage(`The script: ${message}`) : onLine(usage(message), position.line);
  }
}

/** A carriage return ends a line too, or a PUT would store the rest of such a script as its value. */
async function* scriptLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const lines of linesOf(decode(chunks), LINE_BYTES_MAX)) {
    for (const { bytes } of lines) {
      let start = 0;
      do {
        const end = bytes.indexOf(0x0d, start);
        yield bytes.subarray(start, end < 0 ? undefined : end);
        start = end + 1;
      } while (start > 0 && start < bytes.length);
    }
  }
}

function onLine({ message, code, exitCode, details }: Failure, line: number): Failure {
  return new Failure(`line ${line}: ${message}`, code, exitCode, { ...details, line });
}
