// Stands in for DNS. It answers the names that end in ".test" from a JSON file, which it reads at each lookup:
// a name's IP address, the code of an error, or "silent" for a resolver that never answers. It logs each answer beside it.
import dns from "node:dns";
import { appendFileSync, readFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";

/** Returns a function that puts the real resolver back. */
export function resolveFrom(file) {
  const real = dns.promises.lookup;
  const use = (lookup) => {
    dns.promises.lookup = lookup;
    syncBuiltinESMExports();
  };
  use(async (host, options) => {
    if (!host.endsWith(".test")) return real(host, options);
    const address = JSON.parse(readFileSync(file, "utf8"))[host] ?? "ENOTFOUND";
    appendFileSync(`${file}.log`, `${process.pid} ${address}\n`);
    if (address === "silent") return new Promise(() => {});
    if (address.startsWith("E"))
      throw Object.assign(new Error(`getaddrinfo ${address} ${host}`), { code: address });
    return options?.all ? [{ address, family: 4 }] : { address, family: 4 };
  });
  return () => use(real);
}

if (process.env.HOSTS_FILE) resolveFrom(process.env.HOSTS_FILE);
