/** Finds the command lines that `flags.txt` once allowed and no longer does. */

interface Flag {
  /** Such as `-V` and `--version`. */
  names: string[];
  /** `<` if it needs a value, `[` if it may have one. */
  takes: string;
  variable?: string;
  choices?: string[];
  byDefault?: string;
}

interface Command {
  operands: string[];
  flags: Flag[];
}

export function* flagBreaks(released: string, current: string): Generator<string> {
  const commands = parse(current);
  for (const [name, was] of parse(released)) {
    const now = commands.get(name);
    if (now === undefined) {
      yield `${name} is gone`;
      continue;
    }
    if (!takesOperands(now.operands, was.operands)) {
      yield `${name} took "${was.operands.join(" ")}", and now takes "${now.operands.join(" ")}"`;
    }
    for (const flag of was.flags) {
      for (const spelling of flag.names) {
        const kept = now.flags.find(({ names }) => names.includes(spelling));
        for (const fault of kept ? faultsOf(flag, kept) : ["is gone"]) yield `${name} ${spelling} ${fault}`;
      }
    }
  }
}

function takesOperands(now: string[], was: string[]): boolean {
  const required = (operands: string[]) => operands.filter((operand) => operand.startsWith("<")).length;
  const most = (operands: string[]) => (operands.at(-1)?.includes("...") ? Infinity : operands.length);
  return required(now) <= required(was) && most(now) >= most(was);
}

function* faultsOf(was: Flag, now: Flag): Generator<string> {
  // A flag that may now have a value would take the operand that follows it.
  if (now.takes !== was.takes && was.takes + now.takes !== "<[") yield "changed whether it takes a value";
  if (was.variable !== undefined && now.variable !== was.variable) yield `no longer reads ${was.variable}`;
  if (was.byDefault !== undefined && now.byDefault !== was.byDefault) {
    yield `no longer defaults to ${was.byDefault}`;
  }
  if (now.choices === undefined) return;
  for (const choice of was.choices ?? ["any value"]) {
    if (!now.choices.includes(choice)) yield `no longer takes ${choice}`;
  }
}

/** A command's line is followed by an indented line for each flag, whose columns are two spaces apart. */
function parse(report: string): Map<string, Command> {
  const commands = new Map<string, Command>();
  for (const block of report.trim().split(/\n(?=\S)/)) {
    const [usage, ...lines] = block.split("\n");
    const [name, ...operands] = usage.split(/ (?=[<[])/);
    commands.set(name, { operands, flags: lines.map(parseFlag) });
  }
  return commands;
}

function parseFlag(line: string): Flag {
  const [described, byDefault] = line.trim().split("  default ");
  const [usage, ...columns] = described.split("  ");
  const [names, value = ""] = usage.split(/ (?=[<[])/);
  const variable = columns.find((column) => column.startsWith("CAIRN_"));
  const choices = columns.find((column) => column !== variable)?.split("|");
  return { names: names.split(", "), takes: value.slice(0, 1), variable, choices, byDefault };
}
