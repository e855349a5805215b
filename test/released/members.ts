/** Clusters of real processes, each of which runs either build. */
import { onTestFinished } from "vitest";
import { whole } from "../../apps/cli/test/cluster-nodes.js";
import { startProgram, whenReady } from "../../apps/cli/test/processes.js";
import { TestNode } from "../../apps/cli/test/replicated-nodes.js";
import { sparePort } from "../spare-port.js";
import type { Build } from "./builds.js";

// A busy machine must not elect a primary that the test did not choose.
const HEARTBEATS = ["--heartbeat-interval", "100ms", "--heartbeat-timeout", "10s"];

export class Member extends TestNode {
  build: Build;

  async startAs(build: Build) {
    const args = [build.command, "serve", this.directory, "--json", "--id", this.name, ...this.flags];
    this.build = build;
    this.process = await whenReady(startProgram(process.execPath, args));
    this.db = await this.connect({ discoverTopology: false });
  }
}

/** One member for each build. Resolves with them, the primary first. */
export async function startCluster(builds: Build[], flags: string[] = []) {
  const names = builds.map((_, at) => `n${at + 1}`);
  const list = await Promise.all(names.map(async (name) => `${name}=${await sparePort()}`));
  const nodes: Member[] = [];
  for (const name of names) {
    const ports = ["--grpc", await sparePort(), "--http", await sparePort()];
    nodes.push(new Member(name, ["--cluster", list.join(), ...ports, ...HEARTBEATS, ...flags]));
  }
  onTestFinished(() => Promise.all(nodes.map((node) => node.db?.close())));
  await Promise.all(nodes.map((node, at) => node.startAs(builds[at])));
  return (await whole(nodes)) as Member[];
}
