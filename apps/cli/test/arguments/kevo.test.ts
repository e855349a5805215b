import { expect, it } from "vitest";
import { fromKevo, withKevoSpellings } from "../../src/arguments/kevo.js";

const translated = (line, environment = {}) => fromKevo(line.split(" "), environment)?.join(" ");

it.each([
  ["-server db", "serve --http=off db"],
  ["db --server=true -address=:1", "serve --http=off db --grpc=:1"],
  ["-address h:1 -server db -http h:2", "serve --http=off --grpc h:1 db --http h:2"],
  ["-server -replication.enabled=false -replication.mode=standalone", "serve --http=off --mode=standalone"],
  [
    "-replication.enabled=true -replication.mode=primary -replication.listen=:1 db",
    "serve --http=off --mode=primary --replication-listen=:1 db",
  ],
  [
    "-server -replication -replication-mode replica -primary h:1 -replication-address h:2",
    "serve --http=off --mode replica --primary h:1 --replication-listen h:2",
  ],
  ["-server=false db", undefined],
  ["db", undefined],
])("reads %s", (line, expected) => {
  expect(translated(line)).toBe(expected);
});

it("leaves HTTP to CAIRN_HTTP when that is set", () => {
  expect(translated("-server db", { CAIRN_HTTP: "h:2" })).toBe("serve db");
});

it("takes Kevo's TLS flags, and refuses files that its switch would leave unused", () => {
  expect(translated("-server -tls -cert c -key=k --ca a db")).toBe(
    "serve --http=off --tls --tls-cert c --tls-key=k --tls-ca a db",
  );
  expect(withKevoSpellings(["serve", "-tls=true", "-cert=c", "--cache-size=1B"], {})).toEqual([
    "serve",
    "--tls",
    "--tls-cert=c",
    "--cache-size=1B",
  ]);
  expect(translated("-server -tls=false db")).toBe("serve --http=off db");
  expect(() => translated("-server -tls=false -cert c db")).toThrow(/switches TLS off/);
});

it("takes Kevo's replication flags after serve, and leaves other commands alone", () => {
  const respelt = (line) => withKevoSpellings(line.split(" "), {}).join(" ");
  expect(respelt("serve db -replication -replication.mode=replica -replication.primary h:1 --id r")).toBe(
    "serve db --mode=replica --primary h:1 --id r",
  );
  expect(respelt("put -- -primary -replication")).toBe("put -- -primary -replication");
});

it("refuses a replication switch that the mode does not bear out", () => {
  expect(() => translated("-server -replication db")).toThrow(/needs a role/);
  expect(() => translated("-server -replication=false -replication-mode primary")).toThrow(
    /switches replication off/,
  );
  expect(translated("-server -replication db", { CAIRN_MODE: "primary" })).toBe("serve --http=off db");
});
