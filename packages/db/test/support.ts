import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

export function newDirectory(name = "data") {
  const parent = mkdtempSync(join(tmpdir(), "cairn-db-"));
  onTestFinished(() => rmSync(parent, { recursive: true, force: true, maxRetries: 5 }));
  return join(parent, name);
}

export const failureOf = (call) =>
  call.then(
    () => Promise.reject(new Error("The call was expected to fail.")),
    (error) => error,
  );
