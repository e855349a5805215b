import { X509Certificate } from "node:crypto";
import { hostname } from "node:os";
import { quote } from "@cairnkv/contract";
import type { CertificateRequest } from "@cairnkv/server";
import { type Command, InvalidArgumentError } from "commander";
import { duration } from "../arguments/values.js";
import { AUTHORITY, CertificateFolder } from "../certs/folder.js";
import { Failure, usage } from "../failure.js";
import { safeLine } from "../output/escape.js";
import { writeJson, writeLines } from "../output/streams.js";
import { shellWord } from "../serve/shell-words.js";

interface Flags {
  node?: CertificateRequest[];
  client?: CertificateRequest[];
  ttl?: number;
  renew?: boolean;
  json?: boolean;
}

interface Written {
  name: string;
  role: "ca" | "node" | "client";
  cert: string;
  key: string;
  hosts: readonly string[];
  expiresAt: string;
}

/** In every node's certificate, so that commands and health checks work on the node's own machine. */
const LOOPBACK_HOSTS = ["localhost", "127.0.0.1", "::1"];

const AFTERWORD = `
The CA in the directory is used if there is one. Without --node or --client, it issues "node", for this
machine, and "client". Copy a machine only its own pair and ca.crt. Whoever has ca.key can issue more.

Examples:
  cairn certs
  cairn certs ./certs --node n1=db1.example.com,10.0.0.1 --node db2.example.com --client app
  cairn certs ./certs --client app --renew --ttl 90d`;

export function addCerts(program: Command): void {
  program
    .command("certs")
    .description("Make a private CA, and certificates for nodes and clients")
    .argument("[dir]", "where the files go", "certs")
    .option(
      "--node <name[=hosts]>",
      "a node and the hosts it is dialled by, by default its name; repeatable",
      node,
    )
    .option("--client <name>", "a client; repeatable", client)
    .option("--ttl <duration>", "how long the certificates last; 730d", duration)
    .option("--renew", "replace certificates that exist, but never the CA")
    .option("--json", "print JSON")
    .addHelpText("after", AFTERWORD)
    .action(makeCertificates);
}

function node(text: string, previous: CertificateRequest[] = []): CertificateRequest[] {
  const [name, list = name, extra] = text.split("=");
  if (extra !== undefined) throw new InvalidArgumentError("It must be NAME or NAME=HOST,HOST.");
  return [...previous, { role: "node", name, hosts: [...new Set([...list.split(","), ...LOOPBACK_HOSTS])] }];
}

function client(name: string, previous: CertificateRequest[] = []): CertificateRequest[] {
  return [...previous, { role: "client", name }];
}

function requestsOf(flags: Flags): CertificateRequest[] {
  const given = [...(flags.node ?? []), ...(flags.client ?? [])];
  const requests = given.length > 0 ? given : [...node(`node=${hostname()}`), ...client("client")];
  // Some file systems ignore case.
  const taken = new Set([AUTHORITY]);
  for (const { name } of requests) {
    if (taken.has(name.toLowerCase())) throw usage(`The name ${quote(name)} is taken. Each needs its own.`);
    taken.add(name.toLowerCase());
  }
  return requests;
}

async function makeCertificates(directory: string, flags: Flags): Promise<void> {
  if (directory === "") throw usage("The directory must not be empty text.");
  if ((flags.ttl ?? 1000) < 1000) throw usage("--ttl must be at least 1s.");
  const requests = requestsOf(flags);
  const { createAuthority, issueCertificate } = await import("@cairnkv/server");
  const folder = new CertificateFolder(directory);
  const existing = await folder.authority();
  const authority = existing ?? (await createAuthority());

  // Everything is checked and issued before anything is written.
  const issued = await Promise.all(
    requests.map(async (request) => {
      const identity = await issueCertificate(authority, { ...request, ttlMs: flags.ttl });
      if (flags.renew || !folder.has(request.name)) return { ...request, identity };
      const message = `${quote(request.name)} already has files in ${quote(directory)}. --renew replaces them.`;
      throw new Failure(message, "FAILED");
    }),
  );
  const founded = { name: AUTHORITY, role: "ca" as const, hosts: [], identity: authority };
  const written: Written[] = [];
  for (const { name, role, hosts = [], identity } of existing ? issued : [founded, ...issued]) {
    await folder.save(name, identity, { replace: role !== "ca" && flags.renew === true });
    const expiresAt = new Date(new X509Certificate(identity.cert).validTo).toISOString();
    written.push({ name, role, ...folder.pathsOf(name), hosts, expiresAt });
  }
  const ca = folder.pathsOf(AUTHORITY).cert;
  await (flags.json ? writeJson({ ca, written }) : writeLines(written.flatMap(describe(ca)), safeLine));
}

function describe(ca: string): (written: Written) => string[] {
  return ({ name, role, cert, key, hosts, expiresAt }) => {
    const until = `until ${expiresAt.slice(0, 10)}`;
    if (role === "ca") return [`A new CA, ${until}`, `  Give everyone ${cert}, and nobody ${key}.`];
    return [
      role === "node" ? `Node ${name}, for ${hosts.join(", ")}, ${until}` : `Client ${name}, ${until}`,
      `  --tls-cert ${shellWord(cert)} --tls-key ${shellWord(key)} --tls-ca ${shellWord(ca)}`,
    ];
  };
}
