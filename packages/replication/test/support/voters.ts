import { ReplicationError } from "../../src/index.js";
import { Cluster } from "./cluster.js";

export const foundersOf = (...names) => names.map((name) => ({ name, address: name }));

/** Nodes in cluster mode, on a network that can cut any of them off. */
export class Voters extends Cluster {
  isolated = new Set<string>();

  constructor(
    readonly names = ["a", "b", "c"],
    options = {},
  ) {
    super(options);
  }

  member(name, options = {}) {
    const { transport, isolated } = this;
    const check = (address) => {
      if (isolated.has(name) || isolated.has(address)) throw new ReplicationError("UNAVAILABLE", "No route.");
    };
    const dial = (address) => {
      const connection = transport.dial(address);
      const guarded = { ...connection };
      for (const call of ["heartbeat", "readIndex", "requestVote", "announce"]) {
        guarded[call] = async (request, signal) => {
          check(address);
          return connection[call](request, signal);
        };
      }
      guarded.streamWal = async function* (request, signal) {
        for await (const batch of connection.streamWal(request, signal)) {
          check(address);
          yield batch;
        }
      };
      return guarded;
    };
    const how = "join" in options ? {} : { founders: foundersOf(...this.names) };
    const listen = (address, service) => transport.listen(address, service);
    return this.start(name, { mode: "cluster", transport: { listen, dial }, ...how, ...options });
  }

  async found() {
    const members = [];
    for (const name of this.names) members.push(await this.member(name));
    await this.leader();
    await this.converged(...members);
    return members;
  }

  async leader(among = [...this.nodes]) {
    await this.eventually(() => among.some(({ manager }) => manager.leading));
    return among.find(({ manager }) => manager.leading);
  }

  /** Lets time pass until a promise settles. */
  async settled(promise) {
    let done = false;
    const mark = () => {
      done = true;
    };
    promise.then(mark, mark);
    await this.eventually(() => done);
    return promise;
  }
}

export const voterNames = (node) =>
  node
    .status()
    .members.filter(({ voter }) => voter)
    .map(({ name }) => name)
    .sort();
