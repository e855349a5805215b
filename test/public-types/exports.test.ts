/** Reads the declarations that a package's entry leads to, and holds them to two rules that users rely on. */
import { join, relative } from "node:path";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import { ROOT } from "../members.js";

/** For each package, the others whose types it passes on whole, so that its users need not install them. */
const PACKAGES = {
  contract: [],
  store: ["contract"],
  client: ["contract"],
  db: ["contract", "store", "client"],
  jobs: [],
  level: [],
  keyv: [],
  locks: [],
  "task-executor": [],
};

const entryOf = (name) => join(ROOT, "packages", name, "src/index.ts");
const { config } = ts.readConfigFile(join(ROOT, "tsconfig.json"), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent({ ...config, include: [] }, ts.sys, ROOT);
const program = ts.createProgram(Object.keys(PACKAGES).map(entryOf), { ...options, noLib: true, types: [] });
const checker = program.getTypeChecker();

const resolve = (symbol) =>
  symbol?.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const fileOf = (node) => relative(ROOT, node.getSourceFile().fileName).replaceAll("\\", "/");
const ownerOf = (symbol) =>
  symbol?.declarations && /^packages\/([^/]+)\/src\//.exec(fileOf(symbol.declarations[0]))?.[1];

/** What a user's editor does not show: bodies, members that are not public, and what implements overloads. */
function isHidden(node) {
  if (ts.isBlock(node) || node.parent.initializer === node) return true;
  if (ts.isFunctionLike(node) && checker.isImplementationOfOverload(node)) return true;
  if (!ts.isClassElement(node)) return false;
  const flags = ts.getCombinedModifierFlags(node);
  return ts.isPrivateIdentifier(node.name ?? node) || flags & ts.ModifierFlags.NonPublicAccessibilityModifier;
}

const isBaseClass = (node) => ts.isClassLike(node.parent) && node.token === ts.SyntaxKind.ExtendsKeyword;

const takesUndefined = (type) =>
  [ts.SyntaxKind.UndefinedKeyword, ts.SyntaxKind.UnknownKeyword].includes(type.kind) ||
  (ts.isUnionTypeNode(type) && type.types.some(takesUndefined));

function survey(name, passedOn) {
  const entry = checker.getSymbolAtLocation(program.getSourceFile(entryOf(name)));
  const exported = new Set(checker.getExportsOfModule(entry).map(resolve));
  const shown = new Set(exported);
  const strict = [];
  const visit = (node) => {
    if (isHidden(node)) return;
    if (isBaseClass(node)) {
      // Users meet only the members that are inherited from it.
      const base = resolve(checker.getSymbolAtLocation(node.types[0].expression));
      const { members, heritageClauses = [] } = base?.valueDeclaration ?? {};
      const inherited = ownerOf(base) ? [...members, ...heritageClauses] : [];
      for (const part of inherited) if (!ts.isConstructorDeclaration(part)) visit(part);
      return;
    }
    const reference = node.typeName ?? (ts.isExpressionWithTypeArguments(node) ? node.expression : undefined);
    const named = reference && checker.getSymbolAtLocation(reference);
    if (named && !(named.flags & ts.SymbolFlags.TypeParameter) && ownerOf(resolve(named)))
      shown.add(resolve(named));
    if (ts.isPropertySignature(node) && node.questionToken && !takesUndefined(node.type)) {
      strict.push(`${fileOf(node)}: ${node.getText()}`);
    }
    ts.forEachChild(node, visit);
  };
  // The set grows while it is read.
  for (const symbol of shown) {
    if ([name, ...passedOn].includes(ownerOf(symbol))) symbol.declarations.forEach(visit);
  }
  const missing = [...shown].filter((symbol) => !exported.has(symbol));
  return { missing: missing.map((symbol) => `${ownerOf(symbol)}.${symbol.name}`).sort(), strict };
}

describe.each(Object.entries(PACKAGES))("@cairnkv/%s", (name, passedOn) => {
  const { missing, strict } = survey(name, passedOn);

  it("exports every type that a signature shows", () => {
    expect(missing).toEqual([]);
  });

  it("accepts undefined for every optional member, as exactOptionalPropertyTypes needs", () => {
    expect(strict).toEqual([]);
  });
});
