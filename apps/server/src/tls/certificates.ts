import { constants, X509Certificate } from "node:crypto";
import { statSync } from "node:fs";
import { isIP } from "node:net";
import type { SecureContext, TlsOptions as ServingOptions, Server as TlsServer } from "node:tls";
import { CairnError } from "@cairnkv/contract";
import { isPath, type LoadedTls, loadTls } from "@cairnkv/protocol";
import { parseAddress } from "../network/address.js";

/** Each is a path, or the PEM itself. */
export interface TlsOptions {
  /** The node's certificate, followed by any intermediate ones. */
  cert: string | Uint8Array;
  key: string | Uint8Array;
  /** Demands a certificate from this CA of every peer, and of every client unless `auth` is on. */
  ca?: string | Uint8Array;
}

interface Loaded extends LoadedTls {
  readonly leaf: X509Certificate;
}

const USES = { serverAuth: "1.3.6.1.5.5.7.3.1", clientAuth: "1.3.6.1.5.5.7.3.2" } as const;
const HANDSHAKE_MS_MAX = 10_000;
const EXPIRY_NOTICE_MS = 30 * 86_400_000;

/** A node's certificate, key and CA, as every port and every outgoing connection uses them. */
export class Certificates {
  readonly #sources: TlsOptions;
  readonly #replicates: boolean;
  readonly #servers = new Set<TlsServer>();
  #loaded: Loaded;

  constructor(sources: TlsOptions, replicates: boolean) {
    this.#sources = { ...sources };
    this.#replicates = replicates;
    this.#loaded = this.#load();
  }

  /** Whether callers are asked for a certificate. */
  get mutual(): boolean {
    return this.#loaded.ca !== undefined;
  }

  /** For dialling another node. */
  get context(): SecureContext {
    return this.#loaded.context;
  }

  get expiresAt(): Date {
    return new Date(this.#loaded.leaf.validTo);
  }

  isFor(host: string): boolean {
    const { leaf } = this.#loaded;
    return (isIP(host) === 0 ? leaf.checkHost(host) : leaf.checkIP(host)) !== undefined;
  }

  /** Makes a server that follows each reload. It admits any caller, so its user must ask `callerFault`. */
  serve<Server extends TlsServer>(create: (options: ServingOptions) => Server): Server {
    const server = create({
      ...this.#contextOptions(),
      requestCert: this.mutual,
      // A health check needs no certificate, and a refusal in words tells more than a broken handshake.
      rejectUnauthorized: false,
      handshakeTimeout: HANDSHAKE_MS_MAX,
    });
    this.#servers.add(server);
    server.once("close", () => this.#servers.delete(server));
    return server;
  }

  /** Reads the files again, for connections made from now on. If that throws, nothing has changed. */
  reload(): void {
    const loaded = this.#load();
    const fault = validityFault(loaded.leaf);
    if (fault !== undefined) throw invalid(fault);
    this.#loaded = loaded;
    for (const server of this.#servers) server.setSecureContext(this.#contextOptions());
  }

  /** What an operator should mend, though the node can start. */
  warnings(advertisedAddress: string): string[] {
    const { key } = this.#sources;
    const { leaf } = this.#loaded;
    const soon = this.expiresAt.getTime() - Date.now() < EXPIRY_NOTICE_MS;
    const mode = isPath(key) && process.platform !== "win32" ? statSync(key).mode : 0;
    const { host } = parseAddress("advertised", advertisedAddress);
    return [
      validityFault(leaf) ?? (soon ? `The TLS certificate expires at ${this.expiresAt.toISOString()}.` : []),
      mode & 0o004 ? `Every user of this machine can read the TLS key ${key}. Give it mode 600.` : [],
      this.isFor(host) ? [] : `The TLS certificate does not name ${host}, which this node advertises.`,
    ].flat();
  }

  #contextOptions(): ServingOptions {
    const { ca, cert, key } = this.#loaded;
    // A resumed session would keep the verdict on a certificate that has since expired.
    return { ca, cert, key, minVersion: "TLSv1.2", secureOptions: constants.SSL_OP_NO_TICKET };
  }

  #load(): Loaded {
    const loaded = loadTls(this.#sources);
    if (loaded.cert === undefined) throw invalid("A server's tls needs cert and key.");
    const leaf = new X509Certificate(loaded.cert);
    // Despite its name, this lists the extended uses. It is absent if the certificate allows any.
    const uses: readonly string[] | undefined = leaf.keyUsage;
    if (uses !== undefined && !uses.includes(USES.serverAuth)) {
      throw invalid("tls.cert is not a node's certificate, since it does not allow serverAuth.");
    }
    if (this.#replicates && loaded.ca !== undefined && !uses?.includes(USES.clientAuth)) {
      throw invalid(
        "tls.cert cannot be used for replication: its extended key usage must list serverAuth and clientAuth.",
      );
    }
    return { ...loaded, leaf };
  }
}

function validityFault({ validFrom, validTo }: X509Certificate): string | undefined {
  const [from, to] = [new Date(validFrom), new Date(validTo)];
  if (Date.now() > to.getTime()) return `The TLS certificate expired at ${to.toISOString()}.`;
  if (Date.now() < from.getTime()) return `The TLS certificate is not valid before ${from.toISOString()}.`;
  return undefined;
}

function invalid(message: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", message);
}
