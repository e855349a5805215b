/** Finds the changes to the packages' exports and types that would stop a program from compiling. */
import ts from "typescript";
import { loadDeclarations, type TypeReports } from "./declarations.js";
import { alternatives, TypeComparison } from "./type-comparison.js";

/** Programs only pass back the ones that we gave them, so these may gain members, as every class may. */
const MADE_ONLY_BY_US = ["Database", "Collection", "Store", "Wal", "NodeInfo"];
/** The names of the unions that may gain alternatives. */
const OPEN_UNIONS = /(ErrorCode|Reason)$/;
/** The namespaces of this package are generated from the `.proto` files, so their enums gain values as those do. */
const GENERATED = /^protocol\.\w+\./;

const { Alias, Class, Function: FunctionFlag, Namespace, Type, Value, Variable } = ts.SymbolFlags;

interface Export {
  /** With its package and its namespace, such as `protocol.kevo.GetRequest`. */
  path: string;
  was: ts.Symbol;
  now: ts.Symbol;
}

export function typeBreaks(released: TypeReports, current: TypeReports): string[] {
  if (Object.keys(released).length === 0) return [];
  const { checker, errors, isOurs, releasedModule, currentModule } = loadDeclarations(released, current);
  if (errors.length > 0) return errors;

  const paired = Object.keys(released).flatMap((name) => [
    ...pairExports(checker, name, releasedModule(name), currentModule(name)),
  ]);
  const breaks = paired.filter((item) => typeof item === "string");
  const exported = paired.filter((item) => typeof item !== "string");
  const values = exported.filter(({ was }) => was.flags & (Variable | FunctionFlag | Class));
  const types = exported.filter(({ was }) => was.flags & Type);

  const generated = new Set(types.filter(({ path }) => GENERATED.test(path)).map(({ was }) => was));
  const alternativesOf = (symbol: ts.Symbol) => alternatives(checker.getDeclaredTypeOfSymbol(symbol));
  const isEnum = (symbol: ts.Symbol) =>
    generated.has(symbol) && alternativesOf(symbol).every((type) => type.isLiteral());
  const comparison = new TypeComparison(checker, {
    isOurs,
    isMadeOnlyByUs: (symbol) => Boolean(symbol.flags & Class) || MADE_ONLY_BY_US.includes(symbol.name),
    openUnions: types
      .filter(({ was }) => OPEN_UNIONS.test(was.name) || isEnum(was))
      .map(({ was, now }) => ({ was: alternativesOf(was), now: alternativesOf(now) })),
  });
  // The values come first, since they show which way each type flows.
  for (const { was, now } of values) breaks.push(...comparison.ofValue(was, now));
  for (const { was, now } of types) breaks.push(...comparison.ofTypeName(was, now));
  return [...new Set(breaks)];
}

/** Gives each released export with its current self, wherever that is now declared, or else says what it lost. */
function* pairExports(
  checker: ts.TypeChecker,
  parent: string,
  released: ts.Symbol,
  current: ts.Symbol | undefined,
): Generator<Export | string> {
  if (current === undefined) return yield `${parent} is gone`;
  const resolve = (symbol: ts.Symbol) => (symbol.flags & Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const isType = (symbol: ts.Symbol) => resolve(symbol).flags & Type;
  const isValue = (symbol: ts.Symbol) =>
    resolve(symbol).flags & Value && !symbol.declarations.some(ts.isTypeOnlyExportDeclaration);

  const kept = new Map(checker.getExportsOfModule(current).map((symbol) => [symbol.name, symbol]));
  for (const was of checker.getExportsOfModule(released)) {
    const path = `${parent}.${was.name}`;
    const now = kept.get(was.name);
    if (now === undefined) yield `${path} is no longer exported`;
    else if (isValue(was) && !isValue(now)) yield `${path} is no longer a value`;
    else if (isType(was) && !isType(now)) yield `${path} is no longer a type`;
    else {
      yield { path, was: resolve(was), now: resolve(now) };
      if (resolve(was).flags & Namespace) yield* pairExports(checker, path, resolve(was), resolve(now));
    }
  }
}
