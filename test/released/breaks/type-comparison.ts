/**
 * Walks a released type and its current self side by side, and says where the change is not safe.
 *
 * That depends on which way a value flows. What flows "out" to a program may gain members. What flows "in" from
 * a program may gain alternatives, and only optional members. An exported value flows out, and the flow turns
 * round at each parameter. That is how the walk learns that programs implement `Disk`: `open` takes one.
 *
 * Assignability alone would not do. It allows a dropped option and a method's narrowed parameter, and it
 * refuses a new error code. So the checker decides only between types that are not ours.
 */
import ts from "typescript";

const FLOWS = ["in", "out"] as const;
type Flow = (typeof FLOWS)[number];

export interface Policy {
  isOurs(symbol: ts.Symbol | undefined): boolean;
  /** Such a type is judged as flowing out even where a program passes it in. */
  isMadeOnlyByUs(symbol: ts.Symbol): boolean;
  /** These may gain alternatives, whichever way they flow. */
  openUnions: { was: readonly ts.Type[]; now: readonly ts.Type[] }[];
}

/** A generic type can hold ever new forms of itself, as a `Box<T>` that gives a `Box<T[]>` does. */
const NESTING_MAX = 4;

export const alternatives = (type: ts.Type): readonly ts.Type[] => (type.isUnion() ? type.types : [type]);

export class TypeComparison {
  readonly #checker: ts.TypeChecker;
  readonly #policy: Policy;
  /** The released types that have been seen to flow each way. */
  readonly #seen = { in: new Set<ts.Type>(), out: new Set<ts.Type>() };
  /** The breaks of each pair of object types. A pair that is still being compared has none. */
  readonly #compared = new Map<string, string[]>();
  readonly #ids = new Map<ts.Symbol | ts.Type, number>();
  readonly #underWay: (ts.Symbol | undefined)[] = [];

  constructor(checker: ts.TypeChecker, policy: Policy) {
    this.#checker = checker;
    this.#policy = policy;
  }

  ofValue(was: ts.Symbol, now: ts.Symbol): string[] {
    return this.#symbols(was.name, was, now, "out");
  }

  /** A type that no value uses is held to both flows. */
  ofTypeName(was: ts.Symbol, now: ts.Symbol): string[] {
    const [before, after] = [was, now].map((symbol) => this.#checker.getDeclaredTypeOfSymbol(symbol));
    const flows = FLOWS.filter((flow) => [...this.#seen[flow]].some((type) => isUseOf(was, before, type)));
    const parametersOf = (symbol: ts.Symbol) =>
      symbol.declarations.flatMap((node) => (node as ts.InterfaceDeclaration).typeParameters ?? []);
    return [
      ...(flows.length > 0 ? flows : FLOWS).flatMap((flow) => this.#types(was.name, before, after, flow)),
      ...this.#typeParameters(was.name, parametersOf(was), parametersOf(now)),
    ];
  }

  #symbols(at: string, was: ts.Symbol, now: ts.Symbol, flow: Flow): string[] {
    return this.#types(at, this.#checker.getTypeOfSymbol(was), this.#checker.getTypeOfSymbol(now), flow);
  }

  /** Each alternative of the type that is given must fit an alternative of the type that takes it. */
  #types(at: string, was: ts.Type, now: ts.Type, flow: Flow): string[] {
    if (was.isUnion() || was.aliasSymbol !== undefined) this.#seen[flow].add(was);
    if (was === now) return [];
    const [before, after] = [alternatives(was), alternatives(now)];
    const show = (type: ts.Type) => this.#checker.typeToString(type);
    if (flow === "in") {
      return before.flatMap(
        (given) =>
          fewest(after.map((taken) => this.#alternative(at, given, taken, flow))) ??
          `${at} no longer takes ${show(given)}`,
      );
    }
    const isInOpenUnion = (given: ts.Type) =>
      this.#policy.openUnions.some(
        (union) => union.now.includes(given) && union.was.every((type) => before.includes(type)),
      );
    // A program that compares with a word, or has a case for it, does not compile once the word is gone.
    const lostWords = before.filter(
      (type) => type.isStringLiteral() && !this.#checker.isTypeAssignableTo(type, now),
    );
    return [
      ...after.flatMap(
        (given) =>
          fewest(before.map((taken) => this.#alternative(at, taken, given, flow))) ??
          (isInOpenUnion(given) ? [] : `${at} may now be ${show(given)}`),
      ),
      ...lostWords.map((type) => `${at} is never ${show(type)} now`),
    ];
  }

  /** Compares two types that are not unions. It gives `undefined` if they are not even of one kind. */
  #alternative(at: string, was: ts.Type, now: ts.Type, flow: Flow): string[] | undefined {
    const checker = this.#checker;
    const [given, taken] = flow === "in" ? [was, now] : [now, was];
    if (was === now || taken.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return [];
    if (flow === "out" && was.flags & ts.TypeFlags.Void && !isObject(now)) return [];
    if (isGeneric(was) || isGeneric(now)) return this.#nameOf(was) === this.#nameOf(now) ? [] : undefined;

    const argumentsOf = (type: ts.Type) => checker.getTypeArguments(type as ts.TypeReference);
    if (isList(checker, was) && isList(checker, now)) {
      if (isReadonlyList(given) && !isReadonlyList(taken)) return undefined;
      return this.#types(`${at}[]`, was.getNumberIndexType(), now.getNumberIndexType(), flow);
    }
    const isForeign = (type: ts.Type) =>
      !isObject(type) ||
      checker.isTupleType(type) ||
      (type.symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface) &&
        !this.#policy.isOurs(type.symbol));
    if (!isForeign(was) && !isForeign(now)) {
      return this.#differInTag(was, now) ? undefined : this.#objects(at, was, now, flow);
    }
    // Promises, iterables, maps and tuples carry their contents the way that they flow themselves.
    if (targetOf(was) !== undefined && targetOf(was) === targetOf(now)) {
      const count = targetOf(was).typeParameters?.length ?? 0;
      const [before, after] = [was, now].map((type) => argumentsOf(type).slice(0, count));
      return before.flatMap((type, index) => this.#types(at, type, after[index], flow));
    }
    const isUnknown = given.flags & ts.TypeFlags.Any;
    return !isUnknown && checker.isTypeAssignableTo(given, taken) ? [] : undefined;
  }

  /** Whether a member such as `type` or `kind` shows these to be different alternatives of a union. */
  #differInTag(was: ts.Type, now: ts.Type): boolean {
    const valuesOf = (member: ts.Symbol) => alternatives(this.#checker.getTypeOfSymbol(member));
    return was.getProperties().some((member) => {
      const kept = now.getProperty(member.name);
      if (kept === undefined) return false;
      const [before, after] = [valuesOf(member), valuesOf(kept)];
      const areWords = [...before, ...after].every((type) => type.isStringLiteral());
      return areWords && !before.some((type) => after.some((other) => other.value === type.value));
    });
  }

  #objects(at: string, was: ts.Type, now: ts.Type, flow: Flow): string[] | undefined {
    const { symbol } = was;
    const isNamed = symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
    const isPassedBack = flow === "in" && isNamed && this.#policy.isMadeOnlyByUs(symbol);
    // Under another name the parameter may ask for more, such as a `Store` in place of a `Database`.
    if (isPassedBack && symbol.name !== now.symbol?.name) {
      return this.#checker.isTypeAssignableTo(was, now) ? [] : undefined;
    }
    const trueFlow = isPassedBack ? "out" : flow;
    this.#noteFlow(was, trueFlow);

    const pair = `${this.#keyOf(was)} ${trueFlow} ${this.#keyOf(now)}`;
    if (this.#compared.has(pair)) return this.#compared.get(pair);
    if (symbol && this.#underWay.filter((other) => other === symbol).length >= NESTING_MAX) return [];
    this.#compared.set(pair, []);
    this.#underWay.push(symbol);
    const name = isNamed ? symbol.name : at;
    const breaks = [
      ...this.#members(name, was, now, trueFlow),
      ...(trueFlow === "in" ? this.#newDemands(name, was, now, at) : []),
      ...this.#overloads(name, was.getCallSignatures(), now.getCallSignatures(), trueFlow),
      ...this.#overloads(name, was.getConstructSignatures(), now.getConstructSignatures(), trueFlow),
    ];
    this.#underWay.pop();
    this.#compared.set(pair, [...new Set(breaks)]);
    return this.#compared.get(pair);
  }

  *#members(at: string, was: ts.Type, now: ts.Type, flow: Flow): Generator<string> {
    const kept = new Map(now.getProperties().map((member) => [member.escapedName, member]));
    for (const before of was.getProperties()) {
      const path = `${at}.${this.#checker.symbolToString(before)}`;
      const after = kept.get(before.escapedName);
      if (after === undefined || (isProtected(after) && !isProtected(before))) yield `${path} is gone`;
      else if (flow === "in" && isOptional(before) && !isOptional(after)) yield `${path} is now required`;
      else if (isReadonly(after) && !isReadonly(before)) yield `${path} is now read-only`;
      else yield* this.#symbols(path, before, after, flow);
    }
    for (const { keyType, type } of this.#checker.getIndexInfosOfType(was)) {
      const after = this.#checker.getIndexInfosOfType(now).find((index) => index.keyType === keyType);
      if (after === undefined) yield `${at} no longer has any key`;
      else yield* this.#types(`${at}[]`, type, after.type, flow);
    }
  }

  #newDemands(at: string, was: ts.Type, now: ts.Type, use: string): string[] {
    const known = new Set(was.getProperties().map((member) => member.escapedName));
    return now
      .getProperties()
      .filter((member) => !known.has(member.escapedName) && !isOptional(member))
      .map((member) => `${at}.${member.name} is new and required, but programs supply ${use}`);
  }

  /** A program's call goes to the first overload that takes its arguments. Its own function must fit them all. */
  #overloads(at: string, was: readonly ts.Signature[], now: readonly ts.Signature[], flow: Flow): string[] {
    if (flow === "in" && was.length > 0 && now.length > was.length)
      return [`${at} has a new form to implement`];
    return was.flatMap((before, index) => {
      const candidates = flow === "in" ? now.slice(index, index + 1) : now;
      const tries = candidates.map((after) => [...this.#parameters(at, before, after, flow)]);
      const after = candidates[tries.findIndex((breaks) => breaks.length === 0)];
      if (after === undefined) return fewest(tries) ?? `${at} can no longer be called`;
      const [guard, keptGuard] = [before, after].map(
        (one) => this.#checker.getTypePredicateOfSignature(one)?.type,
      );
      if (guard !== undefined && keptGuard === undefined) return `${at} is no longer a type guard`;
      return this.#types(
        `${at}()`,
        guard ?? before.getReturnType(),
        guard ? keptGuard : after.getReturnType(),
        flow,
      );
    });
  }

  *#parameters(at: string, was: ts.Signature, now: ts.Signature, flow: Flow): Generator<string> {
    const declared = (signature: ts.Signature) =>
      (signature.declaration?.typeParameters ?? []) as ts.TypeParameterDeclaration[];
    yield* this.#typeParameters(at, declared(was), declared(now));
    for (const [index, before] of was.parameters.entries()) {
      const after = now.parameters[index];
      if (after === undefined) yield `${at}(${before.name}) is gone`;
      else yield* this.#symbols(`${at}(${before.name})`, before, after, flow === "in" ? "out" : "in");
    }
    // A program's own function may ignore the arguments that it does not know.
    if (flow === "in") return;
    for (const [index, after] of now.parameters.entries()) {
      if (!mayBeLeftOut(after) && mayBeLeftOut(was.parameters[index]))
        yield `${at}(${after.name}) is now required`;
    }
  }

  *#typeParameters(
    at: string,
    was: readonly ts.TypeParameterDeclaration[],
    now: readonly ts.TypeParameterDeclaration[],
  ): Generator<string> {
    const typeOf = (node: ts.TypeNode | undefined) =>
      node === undefined ? this.#checker.getUnknownType() : this.#checker.getTypeFromTypeNode(node);
    const required = (list: typeof was) => list.filter((parameter) => parameter.default === undefined).length;
    // A call's type arguments are inferred, so a function that had none may gain them.
    const areInferred = was.length === 0 && now.length > 0 && ts.isFunctionLike(now[0].parent);
    if (now.length < was.length || (required(now) > required(was) && !areInferred)) {
      return yield `${at} takes another number of type arguments`;
    }
    for (const [index, before] of was.entries()) {
      const path = `${at}<${before.name.text}>`;
      yield* this.#types(path, typeOf(before.constraint), typeOf(now[index].constraint), "in");
    }
  }

  /** What a type is built on flows with it. */
  #noteFlow(type: ts.Type, flow: Flow): void {
    this.#seen[flow].add(type);
    const parts = type.isIntersection() ? type.types : ((targetOf(type) ?? type).getBaseTypes() ?? []);
    for (const part of parts) this.#noteFlow(part, flow);
  }

  /** A type parameter is known by its place, so that it may be renamed. */
  #nameOf(type: ts.Type): string {
    if (type.flags & ts.TypeFlags.IndexedAccess) {
      const { objectType, indexType } = type as ts.IndexedAccessType;
      return `${this.#nameOf(objectType)}[${this.#nameOf(indexType)}]`;
    }
    const node = type.symbol?.declarations?.find(ts.isTypeParameterDeclaration);
    const place = (node?.parent as ts.SignatureDeclaration)?.typeParameters?.indexOf(node);
    if (place !== undefined) return `${ts.isFunctionLike(node.parent) ? "call's" : "type's"} ${place}`;
    return this.#checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation);
  }

  /** The checker makes a new object each time that it fills in a generic method, so those are known by their parts. */
  #keyOf(type: ts.Type): string {
    if (isGeneric(type)) return this.#nameOf(type);
    if (type.isUnionOrIntersection()) return `(${type.types.map((part) => this.#keyOf(part))})`;
    const target = targetOf(type);
    const parts =
      type.aliasTypeArguments ?? (target && this.#checker.getTypeArguments(type as ts.TypeReference));
    const known = type.aliasSymbol ?? target ?? type;
    if (!this.#ids.has(known)) this.#ids.set(known, this.#ids.size);
    return `${this.#ids.get(known)}<${parts?.map((part) => this.#keyOf(part)) ?? ""}>`;
  }
}

/** The shortest list of breaks, from the comparisons that got as far as making one. */
function fewest(tries: (string[] | undefined)[]): string[] | undefined {
  return tries.filter((breaks) => breaks !== undefined).sort((a, b) => a.length - b.length)[0];
}

/** The checker forgets the name of a union that is optional, so a union is also known by its alternatives. */
function isUseOf(name: ts.Symbol, declared: ts.Type, type: ts.Type): boolean {
  if (type === declared || type.symbol === name || type.aliasSymbol === name) return true;
  return declared.isUnion() && declared.types.every((part) => alternatives(type).includes(part));
}

function isObject(type: ts.Type): boolean {
  return type.isIntersection() ? type.types.every(isObject) : Boolean(type.flags & ts.TypeFlags.Object);
}

/** A type parameter, or a type that is worked out from one. */
function isGeneric(type: ts.Type): boolean {
  return Boolean(type.flags & ts.TypeFlags.InstantiableNonPrimitive);
}

/** For `Promise<string>`, `Promise`. */
function targetOf(type: ts.Type): ts.GenericType | undefined {
  const isReference = (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference;
  return type.flags & ts.TypeFlags.Object && isReference ? (type as ts.TypeReference).target : undefined;
}

/** An array, or a constant list of words such as `ERROR_CODES`, whose order promises nothing. */
function isList(checker: ts.TypeChecker, type: ts.Type): boolean {
  if (!checker.isTupleType(type)) return checker.isArrayType(type);
  return (
    isReadonlyList(type) && alternatives(type.getNumberIndexType()).every((item) => item.isStringLiteral())
  );
}

function isReadonlyList(type: ts.Type): boolean {
  return type.getProperty("push") === undefined;
}

function isOptional(member: ts.Symbol): boolean {
  return Boolean(member.flags & ts.SymbolFlags.Optional);
}

function hasModifier(member: ts.Symbol, flag: ts.ModifierFlags): boolean {
  return member.declarations?.some((node) => ts.getCombinedModifierFlags(node) & flag) ?? false;
}

function isProtected(member: ts.Symbol): boolean {
  return hasModifier(member, ts.ModifierFlags.Protected);
}

function isReadonly(member: ts.Symbol): boolean {
  const accessors = member.flags & ts.SymbolFlags.Accessor;
  return accessors === ts.SymbolFlags.GetAccessor || hasModifier(member, ts.ModifierFlags.Readonly);
}

function mayBeLeftOut(parameter: ts.Symbol | undefined): boolean {
  const node = parameter?.valueDeclaration as ts.ParameterDeclaration | undefined;
  return node === undefined || node.questionToken !== undefined || node.dotDotDotToken !== undefined;
}
