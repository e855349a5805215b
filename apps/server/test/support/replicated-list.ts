import { createHash } from "node:crypto";
import { startReplication } from "@cairnkv/replication";
import { MemoryDisk, openWal } from "@cairnkv/wal";
import { expect, onTestFinished } from "vitest";
import { collect, loggedTransport } from "./replication-transport.js";
import { until } from "./server.js";

const digest = (bytes: Uint8Array) => createHash("sha1").update(bytes).digest("hex");

/** A node that replicates one growing run of bytes over gRPC. With no primary to follow, it is the primary. */
export async function startList(primaryAddress?: string) {
  const disk = new MemoryDisk();
  const machine = {
    wal: await openWal("/log", { disk }),
    appliedSequence: 0,
    parts: [],
    apply({ sequence, kind, payload }) {
      if (kind === "data") machine.parts.push(payload);
      machine.appliedSequence = sequence;
    },
    snapshot(use) {
      const parts = [...machine.parts];
      async function* chunks() {
        yield* parts;
      }
      return use({ sequence: machine.appliedSequence, chunks: chunks() });
    },
    async restore({ sequence, chunks }, metadata) {
      const parts = await collect(chunks);
      const wal = await openWal("/log", { disk: new MemoryDisk(), firstSequence: sequence + 1 });
      await wal.updateMetadata(metadata);
      await machine.wal.close();
      Object.assign(machine, { wal, parts, appliedSequence: sequence });
    },
    fork: () => Promise.reject(new Error("This machine is never promoted.")),
  };
  const manager = await startReplication({
    machine,
    transport: loggedTransport().transport,
    mode: primaryAddress ? "replica" : "primary",
    name: primaryAddress ? "replica" : "primary",
    listenAddress: "127.0.0.1:0",
    primaryAddress,
    orphans: { directory: "/orphans", disk },
    compression: false,
    heartbeatIntervalMs: 50,
    // A slow machine must not pass for a dead peer.
    heartbeatTimeoutMs: 20_000,
  });
  onTestFinished(async () => {
    await manager.close();
    await machine.wal.close();
  });
  return {
    machine,
    manager,
    append: (bytes: Buffer) => manager.applied(manager.propose(bytes)),
    async matches(primary) {
      await until(() => expect(machine.appliedSequence).toBe(primary.machine.wal.lastSequence));
      expect(digest(Buffer.concat(machine.parts))).toBe(digest(Buffer.concat(primary.machine.parts)));
    },
  };
}
