import { hostname } from "node:os";
import { expect, test } from "vitest";
import { dialable, formatAddress, isLoopback, parseAddress } from "../../src/network/address.js";

test.each(["localhost:0", "10.0.0.7:65535", "[::1]:8000"])("%s is read and written back", (text) => {
  expect(formatAddress(parseAddress("HTTP", text))).toBe(text);
});

test("an advertised address is never every interface", () => {
  for (const host of ["0.0.0.0", "::"]) {
    expect(dialable({ host, port: 1 }, undefined)).toBe(`${hostname()}:1`);
    expect(isLoopback({ host, port: 1 })).toBe(false);
  }
  expect(dialable({ host: "0.0.0.0", port: 1 }, "fd00::1")).toBe("[fd00::1]:1");
});
