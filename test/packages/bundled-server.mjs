// Uses what a server loads late: the pretty logger, certificates, the HTTP routes and the console.
import { connect } from "@cairnkv/client";
import { createAuthority, createLogger, issueCertificate, startServer } from "@cairnkv/server";

const LOOPBACK = "127.0.0.1:0";

async function main() {
  const authority = await createAuthority();
  const issue = async (request) => ({ ...(await issueCertificate(authority, request)), ca: authority.cert });
  const tls = await issue({ role: "node", name: "node", hosts: ["127.0.0.1"] });
  const secured = await startServer({ directory: "secured", grpc: LOOPBACK, http: false, tls });
  const db = await connect(secured.grpcAddress, { tls: await issue({ role: "client", name: "client" }) });
  await db.put("k", "v");
  const overTls = `${await db.get("k")}`;
  await db.close();
  await secured.close();

  const logger = createLogger({ pretty: true });
  const plain = await startServer({ directory: "plain", grpc: LOOPBACK, http: LOOPBACK, logger });
  const statusOf = async (path, options) => {
    const answer = await fetch(`http://${plain.httpAddress}${path}`, options);
    await answer.arrayBuffer();
    return answer.status;
  };
  const statuses = await Promise.all(
    ["/", "/keys", "/metrics", "/openapi.json"].map((path) => statusOf(path)),
  );
  const refused = await statusOf("/batch", { method: "POST", body: "{}" });
  await plain.close();
  console.log(JSON.stringify({ overTls, statuses, refused }));
}

void main();
