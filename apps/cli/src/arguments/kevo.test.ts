import { expect, it } from "vitest";
import { fromKevo, withKevoSpellings } from "./kevo.js";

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

it.each(["-tls", "-cert c.pem"])("never serves without %s", (flag) => {
  expect(() => translated(`-server ${flag} db`)).toThrow(/which this version of Cairn does not have/);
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
