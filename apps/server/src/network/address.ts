import { hostname } from "node:os";
import { type Address, formatAddress } from "@cairnkv/protocol/internal";

export { type Address, formatAddress, isHost, isLoopback, parseAddress } from "@cairnkv/protocol/internal";

export function isEveryInterface({ host }: Address): boolean {
  return host === "0.0.0.0" || host === "::";
}

/** What to tell clients. None of them can dial "every interface". */
export function dialable(bound: Address, advertiseHost: string | undefined): string {
  return formatAddress({
    ...bound,
    host: advertiseHost ?? (isEveryInterface(bound) ? hostname() : bound.host),
  });
}
