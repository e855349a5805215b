/** Loads the released and the current `*.types.txt` into one TypeScript program, so that its checker knows both. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { ROOT } from "../../members.js";

/** The text of each report, by its package's name without the scope. */
export type TypeReports = Record<string, string>;

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  lib: ["lib.es2023.d.ts", "lib.esnext.disposable.d.ts"],
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  types: ["node"],
  typeRoots: [join(ROOT, "node_modules/@types")],
};
const SCOPE = "@cairnkv/";

/** Parsing Node's types and the standard library is most of the work, so it is done once. */
const libraryFiles = new Map<string, ts.SourceFile | undefined>();

export function loadDeclarations(released: TypeReports, current: TypeReports) {
  const sides = { released, current };
  const reports = new Map(
    Object.entries(sides).flatMap(([side, texts]) =>
      Object.entries(texts).map(([name, text]) => [pathOf(side, name), { side, name, text }] as const),
    ),
  );
  const disk = ts.createCompilerHost(OPTIONS);
  const host: ts.CompilerHost = {
    ...disk,
    getSourceFile(path, version) {
      const report = reports.get(path);
      if (report !== undefined) return ts.createSourceFile(path, withRenames(report.text), version, true);
      if (!libraryFiles.has(path)) libraryFiles.set(path, disk.getSourceFile(path, version));
      return libraryFiles.get(path);
    },
    resolveModuleNameLiterals: (literals, from) =>
      literals.map(({ text }) => {
        const side = reports.get(from)?.side;
        if (side === undefined || !text.startsWith(SCOPE))
          return ts.resolveModuleName(text, from, OPTIONS, disk);
        const resolvedFileName = pathOf(side, text.slice(SCOPE.length));
        return { resolvedModule: { resolvedFileName, extension: ts.Extension.Dts } };
      }),
  };
  const program = ts.createProgram([...reports.keys()], OPTIONS, host);
  const checker = program.getTypeChecker();
  const moduleOf = (side: keyof typeof sides, name: string) => {
    const file = program.getSourceFile(pathOf(side, name));
    return file && checker.getSymbolAtLocation(file);
  };
  return {
    checker,
    releasedModule: (name: string) => moduleOf("released", name),
    currentModule: (name: string) => moduleOf("current", name),
    /** Whether one of our packages declares it, and not Node, the language or a dependency. */
    isOurs: (symbol: ts.Symbol | undefined) =>
      symbol?.declarations?.some((node) => reports.has(node.getSourceFile().fileName)) ?? false,
    /** A name that does not resolve is `any` to the checker, and would hide every change behind it. */
    errors: [...reports].flatMap(([path, { side, name }]) => {
      const file = program.getSourceFile(path);
      return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
        ({ messageText }) => `${name}'s ${side} report: ${ts.flattenDiagnosticMessageText(messageText, " ")}`,
      );
    }),
  };
}

/** No file is there. The path is in the package's folder, from which its dependencies can be found. */
function pathOf(side: string, name: string): string {
  const parent = existsSync(join(ROOT, "apps", name)) ? "apps" : "packages";
  return join(ROOT, parent, name, `${side}.d.ts`);
}

/**
 * Where two declarations share a name, the bundler calls one `Name$1`. A report drops the `as` that connects
 * the two names, leaving `Name$1` in an import and `Name$Name` in an export. This puts it back.
 */
function withRenames(report: string): string {
  return report
    .replace(/^import \{[^}]*\}/gm, (names) => names.replace(/(\w+)\$\d+/g, "$1 as $&"))
    .replace(/\b(\w+)\$\1\b/g, (_, name) => `${name}$1 as ${name}`);
}
