import { connect } from "@cairnkv/client";
import { createAuthority, issueCertificate, startServer } from "@cairnkv/server";
import type { Target } from "./targets.js";

async function issueBoth() {
  const authority = await createAuthority();
  const issue = async (request) => ({ ...(await issueCertificate(authority, request)), ca: authority.cert });
  return {
    node: await issue({ role: "node", name: "node", hosts: ["127.0.0.1"] }),
    client: await issue({ role: "client", name: "client" }),
  };
}

let certificates: ReturnType<typeof issueBoth> | undefined;
/** By directory. A database makes its first token once, and a restart must still take it. */
const tokens = new Map<string, string>();

/** A server that checks the client's certificate and its token. */
export const secured: Target = async (directory, storeOptions) => {
  certificates ??= issueBoth();
  const { node, client } = await certificates;
  let onFirstToken: (token: string) => void;
  const first = new Promise<string>((resolve) => (onFirstToken = resolve));
  const options = { directory, storeOptions, grpc: "127.0.0.1:0", http: false };
  const server = await startServer({ ...options, tls: node, auth: true, onFirstToken });
  tokens.set(directory, tokens.get(directory) ?? (await first));
  const db = await connect(server.grpcAddress, { tls: client, token: tokens.get(directory) });
  return {
    db,
    async stop() {
      await db.close();
      await server.close();
    },
  };
};
