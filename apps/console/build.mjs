// Builds the page into one module of strings. The server bundles that, so no bundler can lose a file.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const read = (path) => readFileSync(here(path), "utf8");

const BUNDLED = ["preact", "uplot", "diff"];
const licences = BUNDLED.map((name) => `${name}\n\n${read(`node_modules/${name}/LICENSE`)}`).join("\n\n");

async function bundle(entry) {
  const { outputFiles } = await build({
    entryPoints: [here(entry)],
    bundle: true,
    minify: true,
    format: "esm",
    target: ["chrome123", "firefox124", "safari17.5"],
    write: false,
  });
  return outputFiles[0].text;
}

function file(type, text) {
  const etag = `"${createHash("sha256").update(text).digest("base64url").slice(0, 22)}"`;
  return { type: `${type}; charset=utf-8`, etag, text };
}

const files = {
  "/": file("text/html", read("src/index.html")),
  "/console/app.js": file("text/javascript", `/*!\n${licences}*/\n${await bundle("src/main.tsx")}`),
  "/console/app.css": file("text/css", await bundle("src/styles/index.css")),
  "/console/icon.svg": file("image/svg+xml", read("src/icon.svg")),
};
mkdirSync(here("dist"), { recursive: true });
writeFileSync(here("dist/files.js"), `export const files = ${JSON.stringify(files)};\n`);
