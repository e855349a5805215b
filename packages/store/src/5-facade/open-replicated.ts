import { untilCancelled } from "@cairnkv/contract";
import { rethrow } from "../0-base/errors.js";
import { NO_NEEDS, notStarted, type Role } from "../2-tree/log/log.js";
import type { LogOwner, ReplicatedOptions, ReplicatedStore } from "../api/store.js";
import { openWithCommitter } from "./store.js";

/** @deprecated Use `Shard` from `@cairnkv/cluster`, which joins a store to replication. */
export async function openReplicated(
  directory: string,
  options: ReplicatedOptions = {},
): Promise<ReplicatedStore> {
  let owner: LogOwner | undefined;
  let role: Role = { name: "following", epoch: 0 };
  /** Aborts when this node stops leading. As a replica, the owner would vouch only for later reads. */
  let term = new AbortController();
  const attached = (): LogOwner => owner ?? rethrow(notStarted());
  let inFlight: Promise<void> = Promise.resolve();
  let next: Promise<void> | undefined;
  /** An owner need not batch. A question in flight vouches for no later read, so those share the next one. */
  function confirmLeadership(): Promise<void> | undefined {
    if (next === undefined && attached().soleVoter()) return undefined;
    const { signal } = term;
    next ??= inFlight.then(() => {
      next = undefined;
      const answer = untilCancelled(attached().linearize(), signal);
      inFlight = answer.catch(() => {});
      return answer;
    });
    return next;
  }
  const store = await openWithCommitter(directory, options, () => ({
    refusal: () => owner?.refusal(),
    append: (payload, sync) => attached().append(payload, sync),
    confirmLeadership,
    catchUp: async () => attached().linearize(),
    applied: async (revision) => attached().applied(revision),
    retention: () => owner?.retention() ?? NO_NEEDS,
    storeFailed: (error) => owner?.failed(error),
  }));
  const { machine } = store.engine;
  const tellRole = machine.roleChanged.bind(machine);
  // The owner may give a role before it is attached, and gives no epoch.
  machine.roleChanged = (name) => {
    const begins = role.name === "following" && name !== "following";
    role = { name, epoch: role.epoch + Number(begins) };
    if (begins) term = new AbortController();
    if (owner !== undefined) tellRole(name, role.epoch);
    if (name === "following") term.abort();
  };
  async function attach(given: LogOwner): Promise<void> {
    owner = given;
    const { failure } = machine.state.pipeline;
    if (failure !== undefined) given.failed(failure);
    tellRole(role.name, role.epoch);
    await machine.start(given.soleVoter());
  }
  return { store, machine, attach };
}
