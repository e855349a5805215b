// Fails if a package uses one of ours that it may not, or uses one other than by an entry that it exports.
// Inside a package, it fails if an import points up the numbered layers, or closes a cycle of files or folders.
// Usage: node scripts/check-boundaries.mjs [ROOT]
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const PACKAGES = {
  "task-executor": [],
  heartbeat: [],
  idempotency: [],
  wal: [],
  contract: [],
  store: ["contract", "wal", "idempotency", "task-executor"],
  replication: ["wal", "heartbeat"],
  cluster: ["contract", "wal", "store", "replication"],
  protocol: ["contract"],
  "replication-grpc": ["contract", "protocol", "replication"],
  client: ["contract", "protocol"],
  archive: ["contract", "wal", "store", "task-executor"],
  db: ["contract", "wal", "store", "protocol", "client", "archive"],
  jobs: ["contract", "task-executor"],
  level: ["contract"],
  keyv: ["contract"],
  locks: ["contract"],
};
const LIBRARIES = Object.keys(PACKAGES);
const APPS = {
  server: [...LIBRARIES, "console"],
  cli: [...LIBRARIES, "server"],
  console: LIBRARIES,
  bench: [...LIBRARIES, "server", "cli"],
};
/** These also run in browsers. */
const WITHOUT_NODE = ["task-executor"];

/** Imports inside these point down, with no cycle. */
const LAYERED = ["store", "replication", "cluster", "archive"];

const SCOPE = "@cairnkv/";
/** pnpm publishes this as the exact version. */
const EXACT_PIN = "workspace:*";
const DEPENDENCY_FIELDS = ["dependencies", "devDependencies", "peerDependencies", "optionalDependencies"];

/** An import joins two entries of one folder: those that hold its two files. */
class Layers {
  #uses = new Map();

  faultOf(member, file, specifier) {
    if (!LAYERED.includes(member.name) || !specifier.startsWith(".") || !isShipped(member, file))
      return undefined;
    const paths = [file, resolve(dirname(file), specifier)].map((path) =>
      path.replace(/\.\w+$/, "").split(sep),
    );
    const depth = paths[0].findIndex((name, index) => name !== paths[1][index]);
    const [from, to] = paths.map((names) => names.slice(0, depth + 1).join(sep));
    const [fromLayer, toLayer] = [from, to].map((path) => Number.parseInt(basename(path), 10));
    if (fromLayer < toLayer) return `points up, from ${basename(from)} to ${basename(to)}`;
    const back = this.#way(to, from, new Set());
    if (back) return `closes a cycle: ${[from, ...back].map((path) => basename(path)).join(" > ")}`;
    this.#uses.set(from, (this.#uses.get(from) ?? new Set()).add(to));
    return undefined;
  }

  #way(from, to, seen) {
    if (from === to) return [to];
    if (seen.has(from)) return undefined;
    seen.add(from);
    for (const next of this.#uses.get(from) ?? []) {
      const rest = this.#way(next, to, seen);
      if (rest) return [from, ...rest];
    }
    return undefined;
  }
}

const root = resolve(process.argv[2] ?? fileURLToPath(new URL("..", import.meta.url)));
const members = [...findMembers("packages", PACKAGES), ...findMembers("apps", APPS)];
const faults = members.flatMap((member) => [...faultsOf(member)]);
for (const fault of faults) console.error(fault);
if (members.length === 0) console.error(`There is no package under ${root}.`);
process.exitCode = faults.length > 0 || members.length === 0 ? 1 : 0;

function* findMembers(folder, table) {
  if (!existsSync(join(root, folder))) return;
  for (const name of readdirSync(join(root, folder)).sort()) {
    const directory = join(root, folder, name);
    const manifestPath = join(directory, "package.json");
    if (!existsSync(manifestPath)) continue;
    const manifest = JSON.parse(readFileSync(manifestPath, "utf8"));
    yield { name, directory, manifest, allowed: Object.hasOwn(table, name) ? table[name] : undefined };
  }
}

function* faultsOf(member) {
  const manifestPath = relative(root, join(member.directory, "package.json"));
  if (member.allowed === undefined) {
    yield `${manifestPath}: ${member.name} has no row in scripts/check-boundaries.mjs.`;
    return;
  }
  for (const dependency of DEPENDENCY_FIELDS.flatMap((field) => Object.keys(member.manifest[field] ?? {}))) {
    if (dependency.startsWith(SCOPE) && !member.allowed.includes(dependency.slice(SCOPE.length))) {
      yield `${manifestPath}: ${dependency} ${outsideRow(member)}.`;
    }
  }
  const layers = new Layers();
  for (const file of codeFiles(member.directory)) {
    if (isShipped(member, file) && /\.test\.\w+$/.test(file))
      yield `${relative(root, file)}: a test belongs in its package's test/, or it would never run.`;
    const text = readFileSync(file, "utf8");
    const { importedFiles, referencedFiles, typeReferenceDirectives } = ts.preProcessFile(text, true, true);
    for (const { fileName, pos } of [...importedFiles, ...referencedFiles, ...typeReferenceDirectives]) {
      const fault = faultOfImport(member, file, fileName) ?? layers.faultOf(member, file, fileName);
      if (fault)
        yield `${relative(root, file)}:${text.slice(0, pos).split("\n").length}: ${fileName} ${fault}.`;
    }
  }
}

/** Tests and build scripts may use Node and any package, but they too keep to public entries. */
function faultOfImport(member, file, specifier) {
  const shipped = isShipped(member, file);
  if (specifier.startsWith(".") || specifier.startsWith("/")) {
    const target = resolve(dirname(file), specifier);
    const owner = members.find(({ directory }) => isInside(directory, target));
    if (owner === undefined) return shipped ? "is outside the package" : undefined;
    if (owner !== member) return `reaches into ${owner.name} by path`;
    return target.split(sep).includes("node_modules") && shipped
      ? "reaches into node_modules by path"
      : undefined;
  }
  if (specifier.startsWith(SCOPE)) {
    const [name, ...subpath] = specifier.slice(SCOPE.length).split("/");
    if (shipped && !member.allowed.includes(name)) return outsideRow(member);
    if (shipped && subpath[0] === "internal" && member.manifest.dependencies?.[SCOPE + name] !== EXACT_PIN) {
      return `promises nothing, so ${member.name} must depend on ${name} as "${EXACT_PIN}"`;
    }
    const entries = members.find((other) => other.name === name)?.manifest.exports ?? {};
    const isPublic = subpath.length === 0 || Object.hasOwn(entries, `./${subpath.join("/")}`);
    return isPublic ? undefined : `reaches past the public entry of ${name}`;
  }
  const fromNode = specifier === "node" || specifier.startsWith("node:") || isBuiltin(specifier);
  if (shipped && fromNode && WITHOUT_NODE.includes(member.name)) {
    return `is from Node, and ${member.name} must also run in browsers`;
  }
  return undefined;
}

function isShipped(member, file) {
  return isInside(join(member.directory, "src"), file);
}

function outsideRow({ name, allowed }) {
  return `is not allowed: of our packages, ${name} may use ${allowed.join(", ") || "none"}`;
}

function isInside(directory, path) {
  return path === directory || path.startsWith(directory + sep);
}

function* codeFiles(directory) {
  for (const entry of readdirSync(directory, { withFileTypes: true })) {
    const path = join(directory, entry.name);
    if (!entry.isDirectory()) {
      if (/\.[cm]?[jt]sx?$/.test(entry.name)) yield path;
    } else if (entry.name !== "node_modules" && entry.name !== "dist") {
      yield* codeFiles(path);
    }
  }
}
