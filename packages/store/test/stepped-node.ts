import { CairnError } from "@cairnkv/contract";
import { MemoryDisk } from "@cairnkv/wal";
import { openReplicated } from "../src/index.js";
import { DIR } from "./support.js";

export const NEVER = Number.POSITIVE_INFINITY;

/** A store under the least that can stand in for replication, so that a test takes each step itself. */
export async function node(options = {}, directory = DIR) {
  const { disk } = { disk: new MemoryDisk(), ...options };
  const { store, machine, attach } = await openReplicated(directory, {
    onWarning: () => {},
    ...options,
    disk,
  });
  const needs = { resyncs: NEVER, replicas: NEVER };
  const catchUp = async (primary) => {
    while (machine.appliedSequence < primary.machine.appliedSequence) {
      for (const entry of await primary.machine.wal.read(machine.appliedSequence + 1)) {
        await machine.wal.append(entry.payload, { kind: entry.kind });
        machine.apply(entry);
        machine.progressed();
      }
    }
  };
  const append = (payload, kind = "data") =>
    machine.wal.append(payload, { kind }).then((sequence) => {
      machine.apply({ sequence, kind, payload });
      machine.progressed();
    });
  return {
    db: store,
    disk,
    machine,
    needs,
    catchUp,
    async lead() {
      await append(Buffer.from("a term begins"), "noop");
      await attach({
        soleVoter: () => true,
        refusal: () => undefined,
        append: (payload) => void append(payload),
        applied: () => Promise.reject(new CairnError("UNAVAILABLE", "Never applied.")),
        retention: () => needs,
      });
      machine.roleChanged("leading");
      await store.snapshot().get("the settings are logged");
      return this;
    },
    async follow(primary) {
      const linearize = async () => {
        await primary.machine.readIndex();
        await catchUp(primary);
      };
      const applied = async (revision) => (revision > machine.appliedSequence ? catchUp(primary) : undefined);
      await attach({
        refusal: () => new CairnError("NOT_PRIMARY", "A replica."),
        soleVoter: () => false,
        linearize,
        applied,
        retention: () => needs,
      });
      return this;
    },
    resync: (primary) =>
      primary.machine.snapshot((snapshot) =>
        machine.restore(snapshot, { ...machine.wal.metadata, timeline: 7 }),
      ),
  };
}
