/** Tells an addition to `reports/` from a break. */
import { flagBreaks } from "./flags.js";
import { protoBreaks } from "./proto.js";
import { routeBreaks } from "./routes.js";
import { typeBreaks } from "./types.js";

/** The text of each report, by its file's name. */
type Reports = Record<string, string>;

const TYPES = ".types.txt";
const COMPARERS = { "flags.txt": flagBreaks, "proto.txt": protoBreaks, "routes.yaml": routeBreaks };

/** Says in a sentence each way in which a program written for the released reports could now fail. */
export function breaksBetween(released: Reports, current: Reports): string[] {
  const others = Object.keys(released).filter((name) => !name.endsWith(TYPES));
  return [
    ...typeBreaks(typesIn(released), typesIn(current)),
    ...others.flatMap((name) => {
      if (!(name in COMPARERS)) throw new Error(`Nothing compares reports/${name}.`);
      return name in current ? [...COMPARERS[name](released[name], current[name])] : `${name} is gone`;
    }),
  ];
}

function typesIn(reports: Reports): Reports {
  const types = Object.entries(reports).filter(([name]) => name.endsWith(TYPES));
  return Object.fromEntries(types.map(([name, text]) => [name.slice(0, -TYPES.length), text]));
}
