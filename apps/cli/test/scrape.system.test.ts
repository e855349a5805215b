import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { basename, join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { cairn, freshPath, serve } from "./processes.js";

test("the manual's Prometheus job scrapes a node that is set up for other machines", async () => {
  const page = readFileSync(new URL("../../../docs/monitoring.md", import.meta.url), "utf8");
  const [job] = parse(/^```yaml\n(.*?)^```$/ms.exec(page)[1]).scrape_configs;
  const [certs, directory] = [freshPath("certs"), freshPath()];
  const [created] = await Promise.all([
    cairn(["token", "create", "--role", "read", "--name", "prometheus", "--db", directory]),
    cairn(["certs", certs]),
  ]);
  const files = { cert: "node.crt", key: "node.key", ca: "ca.crt" };
  const tls = Object.entries(files).flatMap(([flag, name]) => [`--tls-${flag}`, join(certs, name)]);
  const node = await serve(directory, ["--auth", ...tls]);

  const { scheme = "http", metrics_path: path = "/metrics", tls_config: trust, authorization } = job;
  const request = { http, https }[scheme].get(`${scheme}://${node.http}${path}`, {
    agent: false,
    ca: trust && readFileSync(join(certs, basename(trust.ca_file))),
    headers: authorization && { authorization: `Bearer ${created.stdout.trim()}` },
  });
  const [response] = await once(request, "response");
  expect(await text(response)).toMatch(/^cairn_ready 1$/m);
});
