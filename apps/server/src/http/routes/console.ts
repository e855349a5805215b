import { TEXT } from "../output/schemas.js";
import { type Route, route } from "../route.js";

const PATHS = ["/", "/console/app.js", "/console/app.css", "/console/icon.svg"];

/** The page loads only these files, talks only to this node, and cannot turn a string into markup. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

const HEADERS = {
  "content-security-policy": POLICY,
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-cache",
};

/** The console's files hold no data, so they need no token. The build copies them into this package. */
export function consoleRoutes(): Route[] {
  return PATHS.map((path) => ({
    ...route({
      name: "getConsole",
      method: "GET",
      path,
      permission: "open",
      summary: "A file of the console",
      answer: TEXT,
      async handle() {
        const { type, etag, text: body } = (await import("@cairnkv/console/files")).files[path];
        return { headers: { ...HEADERS, etag, "content-type": type }, body };
      },
    }),
    schema: { hide: true },
  }));
}
