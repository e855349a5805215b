/** A server's backup, as a source for the store to save. */
import { CairnError, cancelled } from "@cairnkv/contract";
import type { admin } from "@cairnkv/protocol";
import type { BackupSource } from "@cairnkv/store";
import { addressesOf, dialAdmin } from "../admin.js";
import { asFailure } from "../failure.js";
import type { TargetFlags } from "../target.js";

/** For each message. The first follows a flush. */
const SILENCE_MS = 60_000;

export interface Download extends BackupSource, Pick<admin.BackupResponse, "replica" | "problem"> {
  readonly address: string;
  close(): void;
}

/** From the first node in the target that answers. */
export async function openDownload(flags: TargetFlags, signal: AbortSignal | undefined): Promise<Download> {
  let failure: unknown;
  for (const address of addressesOf(flags.db)) {
    try {
      return await openAt(address, flags, signal);
    } catch (error) {
      if (!["UNAVAILABLE", "TIMEOUT"].includes(asFailure(error).code)) throw error;
      failure ??= error;
    }
  }
  throw failure;
}

async function openAt(
  address: string,
  flags: TargetFlags,
  signal: AbortSignal | undefined,
): Promise<Download> {
  const { admin, errorFromStatus } = await import("@cairnkv/protocol");
  const { path, requestSerialize, responseDeserialize } = admin.AdminServiceService.backup;
  const { client, metadata } = await dialAdmin(address, flags);
  const call = client.makeServerStreamRequest(path, requestSerialize, responseDeserialize, {}, metadata);
  // The iterator reports it. One that comes after the last read would end the process.
  call.on("error", () => {});
  const messages: AsyncIterator<admin.BackupResponse> = call[Symbol.asyncIterator]();
  const { timeout = SILENCE_MS } = flags;
  const close = (): void => {
    signal?.removeEventListener("abort", close);
    call.cancel();
    client.close();
  };
  signal?.addEventListener("abort", close);

  const next = async (): Promise<admin.BackupResponse | undefined> => {
    let silent = false;
    const timer = setTimeout(() => {
      silent = true;
      call.cancel();
    }, timeout);
    try {
      return (await messages.next()).value;
    } catch (error) {
      if (signal?.aborted) throw cancelled(signal);
      if (silent) throw new CairnError("TIMEOUT", `${address} sent nothing for ${timeout} ms.`);
      throw errorFromStatus(error as Parameters<typeof errorFromStatus>[0]);
    } finally {
      clearTimeout(timer);
    }
  };
  async function* chunks(): AsyncIterable<Uint8Array> {
    for (let message = await next(); message !== undefined; message = await next()) yield message.chunk;
  }

  try {
    const first = await next();
    if (first === undefined) throw new CairnError("UNAVAILABLE", `${address} sent no backup.`);
    const { sizeBytes, replica, problem } = first;
    return { address, sizeBytes, replica, problem, chunks: chunks(), close };
  } catch (error) {
    close();
    throw error;
  }
}
