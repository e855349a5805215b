import { join } from "node:path";
import { connect } from "@cairnkv/client";
import type { Child } from "./child.js";
import type { Launcher } from "./launcher.js";
import { launchCairn, request, type Server } from "./servers.js";

export interface Member extends Server {
  name: string;
  directory: string;
  http: string;
  /** Where the other members reach it. */
  peer: string;
}

type Place = Omit<Member, "child">;

/** What differs between Cairn and etcd. */
interface Product {
  launch(launcher: Launcher, place: Place, all: Place[]): Child;
  isReady(member: Member): Promise<boolean>;
  isPrimary(member: Member): Promise<boolean>;
}

/** The flags of `cairn serve` that put a node in its place. */
export function memberFlags({ name, address, http }: Place, all: Place[]): string[] {
  const voters = all.map((place) => `${place.name}=${place.peer}`).join();
  return ["--cluster", voters, "--id", name, "--grpc", address, "--http", http];
}

const cairn = (contender: string): Product => ({
  launch: (launcher, place, all) =>
    launchCairn(launcher, [`server-${place.name}`, contender], place.directory, memberFlags(place, all)),
  isReady: ({ http }) => request(http, "/readyz").then(() => true),
  async isPrimary({ address }) {
    const db = await connect(address, { discoverTopology: false });
    return (await db.nodeInfo().finally(() => db.close())).role === "primary";
  },
});

const etcd: Product = {
  launch(launcher, { name, directory, address, peer }, all) {
    const settings = {
      name,
      "data-dir": directory,
      "listen-client-urls": `http://${address}`,
      "advertise-client-urls": `http://${address}`,
      "listen-peer-urls": `http://${peer}`,
      "initial-advertise-peer-urls": `http://${peer}`,
      "initial-cluster": all.map((place) => `${place.name}=http://${place.peer}`).join(),
    };
    const args = Object.entries(settings).map(([flag, value]) => `--${flag}=${value}`);
    return launcher.start({ name: `etcd-${name}`, command: "etcd", args });
  },
  isReady: async ({ address }) => JSON.parse(await request(address, "/health")).health === "true",
  async isPrimary({ address }) {
    const status = await request(address, "/v3/maintenance/status", { method: "POST", body: "{}" });
    const { header, leader } = JSON.parse(status);
    return header.member_id === leader;
  },
};

const PRODUCTS = { cairn: cairn("cairn"), release: cairn("release"), etcd };

export class Cluster {
  readonly members: Member[];
  readonly #launcher: Launcher;
  readonly #product: Product;

  private constructor(launcher: Launcher, product: Product, places: Place[]) {
    this.#launcher = launcher;
    this.#product = product;
    this.members = places.map((place) => ({ ...place, child: product.launch(launcher, place, places) }));
  }

  /** Resolves once every member is ready. */
  static async start(
    launcher: Launcher,
    product: keyof typeof PRODUCTS,
    directory: string,
    size: number,
    launch: Product["launch"] = PRODUCTS[product].launch,
  ): Promise<Cluster> {
    const places: Place[] = [];
    for (let number = 1; number <= size; number++) {
      const [address, http, peer] = await Promise.all([1, 2, 3].map(() => launcher.address()));
      places.push({ name: `n${number}`, directory: join(directory, `n${number}`), address, http, peer });
    }
    const cluster = new Cluster(launcher, { ...PRODUCTS[product], launch }, places);
    await cluster.#ready();
    return cluster;
  }

  primary(): Promise<Member> {
    return this.members[0].child.until("its cluster had one primary", async () => {
      const claims = await Promise.all(this.members.map((member) => this.#product.isPrimary(member)));
      return claims.filter(Boolean).length === 1 && this.members[claims.indexOf(true)];
    });
  }

  /** Kills the member, if it is not dead yet, and brings it back on its own directory. */
  async restart(member: Member): Promise<void> {
    await member.child.stop("SIGKILL");
    member.child = this.#product.launch(this.#launcher, member, this.members);
    await this.#ready();
  }

  async #ready(): Promise<void> {
    const isReady = (member: Member): Promise<boolean> =>
      member.child.until("it was ready", () => this.#product.isReady(member));
    await Promise.all(this.members.map(isReady));
  }
}
