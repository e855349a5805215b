import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { quote } from "@cairnkv/contract";
import type { Identity } from "@cairnkv/server";
import { Failure, systemReason } from "../failure.js";

export const AUTHORITY = "ca";

/** A directory of `NAME.crt` and `NAME.key`. The keys, and the directory if it is new, are private. */
export class CertificateFolder {
  readonly #directory: string;

  constructor(directory: string) {
    this.#directory = directory;
  }

  pathsOf(name: string): { cert: string; key: string } {
    return { cert: join(this.#directory, `${name}.crt`), key: join(this.#directory, `${name}.key`) };
  }

  has(name: string): boolean {
    return Object.values(this.pathsOf(name)).some((path) => existsSync(path));
  }

  /** Half of a CA is an error, since a new one would shut out all who trust the old. */
  async authority(): Promise<Identity | undefined> {
    if (!this.has(AUTHORITY)) return undefined;
    const read = (path: string): Promise<string> =>
      readFile(path, "utf8").catch((error: unknown) => {
        throw new Failure(`Cannot read the CA's ${quote(path)}: ${systemReason(error)}.`, "IO_FAILED");
      });
    const { cert, key } = this.pathsOf(AUTHORITY);
    return { cert: await read(cert), key: await read(key) };
  }

  async save(name: string, identity: Identity, { replace }: { replace: boolean }): Promise<void> {
    const paths = this.pathsOf(name);
    // What replaces a pair is written whole first, so that a full disk leaves the old one.
    const suffix = replace ? `.${randomUUID()}` : "";
    try {
      await mkdir(this.#directory, { recursive: true, mode: 0o700 });
      await writeFile(paths.key + suffix, identity.key, { flag: "wx", mode: 0o600, flush: true });
      await writeFile(paths.cert + suffix, identity.cert, { flag: "wx", mode: 0o644, flush: true });
      if (replace) for (const path of Object.values(paths)) await rename(path + suffix, path);
    } catch (error) {
      if (replace) await Promise.allSettled(Object.values(paths).map((path) => rm(path + suffix)));
      throw new Failure(`Cannot write to ${quote(this.#directory)}: ${systemReason(error)}.`, "IO_FAILED");
    }
  }
}
