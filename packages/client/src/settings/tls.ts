import type { SecureContext } from "node:tls";
import { loadTls } from "@cairnkv/protocol";
import type { TlsOptions } from "./options.js";

export async function loadSecureContext(
  tls: boolean | TlsOptions | undefined,
): Promise<SecureContext | undefined> {
  if (tls === undefined || tls === false) return undefined;
  return loadTls(tls === true ? {} : tls).context;
}
