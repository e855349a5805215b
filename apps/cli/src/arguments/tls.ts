/** How a command that talks to a server is told to use TLS. */
import type { TlsOptions } from "@cairnkv/client";
import { type Command, Option } from "commander";
import { usage } from "../failure.js";
import { switchVariable } from "./variables.js";

export interface TlsFlags {
  tls?: boolean;
  tlsCa?: string;
  tlsCert?: string;
  tlsKey?: string;
}

export function addTlsFlags(command: Command): Command {
  const file = (name: string, description: string): Option =>
    new Option(`--tls-${name} <file>`, description).env(`CAIRN_TLS_${name.toUpperCase()}`);
  return command
    .option("--tls", "use TLS, trusting the public CAs (env: CAIRN_TLS)")
    .addOption(file("ca", "use TLS, trusting this CA"))
    .addOption(file("cert", "the client certificate, for a server that asks for one"))
    .addOption(file("key", "that certificate's private key"));
}

/** `undefined` for plain text. */
export function tlsOf({ tls, tlsCa: ca, tlsCert: cert, tlsKey: key }: TlsFlags): TlsOptions | undefined {
  if ((cert === undefined) !== (key === undefined)) throw usage("--tls-cert and --tls-key go together.");
  const wanted = ca !== undefined || cert !== undefined || tls || switchVariable("CAIRN_TLS", process.env);
  return wanted ? { ca, cert, key } : undefined;
}
