import type { admin } from "@cairnkv/protocol";
import { type Node, nodeInfo, whyNotReady } from "../node/node.js";

const CHUNK_BYTES_MAX = 512 * 1024;
const NOTHING = { sizeBytes: 0, replica: false, problem: "", chunk: Buffer.alloc(0) };

/** The tables stay on disk until the stream ends, which a reader that stalls cannot put off for long. */
export async function* streamBackup(node: Node): AsyncIterable<admin.BackupResponse> {
  const replica = nodeInfo(node).role === "replica";
  const problem = whyNotReady(node)?.message ?? "";
  const source = await node.store.engine.openBackup();
  try {
    yield { ...NOTHING, sizeBytes: source.sizeBytes, replica, problem };
    for await (const { buffer, byteOffset, length } of source.chunks) {
      for (let at = 0; at < length; at += CHUNK_BYTES_MAX) {
        yield {
          ...NOTHING,
          chunk: Buffer.from(buffer, byteOffset + at, Math.min(CHUNK_BYTES_MAX, length - at)),
        };
      }
    }
  } finally {
    await source.close();
  }
}
