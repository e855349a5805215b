import { text } from "../input/parameters.js";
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
      headers: { "if-none-match": text("The ETag that the browser holds.") },
      answer: TEXT,
      async handle({ headers }) {
        const { type, etag, text: body } = (await import("@cairnkv/console/files")).files[path];
        if (headers["if-none-match"]?.includes(etag)) return { status: 304, headers: { ...HEADERS, etag } };
        return { headers: { ...HEADERS, etag, "content-type": type }, body };
      },
    }),
    schema: { hide: true },
  }));
}
