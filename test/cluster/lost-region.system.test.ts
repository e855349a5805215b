import { expect, onTestFinished, test } from "vitest";
import { proxyOver, SlowLink } from "../../apps/bench/src/network/slow-link.js";
import { clientOf, newNode, primaryOf, whole } from "../../apps/cli/test/cluster-nodes.js";
import { cairn } from "../../apps/cli/test/processes.js";
import { EVENTUAL, until } from "../../apps/cli/test/replicated-nodes.js";
import { sparePort } from "../spare-port.js";

const NAMES = ["west-1", "west-2", "east-1"];
const regionOf = (text: string) => /(east|west)-/.exec(text)?.[1];
const within = (maxStalenessMs: number) => ({ ...EVENTUAL, maxStalenessMs });

test("a region is cut off with the preferred primary in it, and takes the role again once it is back", async () => {
  let isCut = false;
  const [near, far] = [0, 20].map((roundTripMs) => new SlowLink({ roundTripMs }));
  const ports = await Promise.all(
    NAMES.map(async (name) => {
      const listen = await sparePort();
      // A caller's first request has its name.
      const proxy = await proxyOver((request) => {
        const from = regionOf(request.toString("latin1"));
        if (from === undefined || from === regionOf(name)) return from && near;
        if (isCut) throw new Error("No route.");
        return far;
      }, listen);
      onTestFinished(() => proxy.close());
      return { name, listen, proxy };
    }),
  );
  const list = ports.map(({ name, proxy }) => `${name}=${proxy.address}`).join();
  const nodes = await Promise.all(
    ports.map(({ name, listen }) =>
      newNode(name, [
        ...["--cluster", list, "--replication-listen", listen, "--heartbeat-timeout", "800ms"],
        ...["--region", regionOf(name), "--zone", name, "--priority", name === "east-1" ? "1" : "0"],
      ]),
    ),
  );
  await Promise.all(nodes.map((node) => node.start()));
  const [west, , east] = nodes;
  const eastLeads = () => until(async () => expect((await whole(nodes))[0].name).toBe(east.name));
  await eastLeads();
  await until(async () => {
    const { members } = await west.get("/cluster_status");
    expect(members.find(({ name }) => name === west.name).round_trip_ms).toBeGreaterThanOrEqual(19);
  });
  const { stdout } = await cairn(["status", "--db", west.process.target]);
  expect(stdout).toMatch(
    /Warning +The loss of region "west" would leave no majority: it has 2 of the 3 voters/,
  );
  expect(stdout).toMatch(/^east-1 .* east +east-1 +1 /m);

  const db = await clientOf(east, { readFrom: [{ region: "east" }] });
  await db.put("k", "before");
  expect(String(await east.db.get("k"))).toBe("before");
  isCut = true;
  for (const { proxy } of ports) proxy.cut();
  await (await primaryOf(nodes.slice(0, 2))).db.put("k", "after");

  expect(String(await east.db.get("k", within(600_000)))).toBe("before");
  expect((await fetch(`${east.url}/key/k?consistency=bounded&max_staleness_ms=1`)).status).toBe(503);
  expect(String(await db.get("k", within(1)))).toBe("after");
  await db.put("during", "the cut");

  isCut = false;
  await eastLeads();
  expect((await east.db.getMany(["k", "during"], within(1))).map(String)).toEqual(["after", "the cut"]);
});
