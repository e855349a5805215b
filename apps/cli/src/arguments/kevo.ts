/** Kevo's command lines follow Go: one or two dashes, `-x=v` or `-x v`, before or after the path. */
import { quote } from "@cairnkv/contract";
import { usage } from "../failure.js";

const FLAG = /^--?([a-z][a-z.-]+)(?:=(.*))?$/s;

const RENAMED: ReadonlyMap<string, string> = new Map([
  ["address", "grpc"],
  ["replication-mode", "mode"],
  ["replication.mode", "mode"],
  ["replication-address", "replication-listen"],
  ["replication.listen", "replication-listen"],
  ["replication.primary", "primary"],
  ["cert", "tls-cert"],
  ["key", "tls-key"],
  ["ca", "tls-ca"],
]);

/** Flags that take no value. Our `--mode` says all that they do. */
const REPLICATION_SWITCHES: ReadonlySet<string> = new Set(["replication", "replication.enabled"]);

/**
 * The `serve` command that means the same as a line with `-server` or with replication switched on, or
 * `undefined` for any other line.
 */
export function fromKevo(words: readonly string[], environment: NodeJS.ProcessEnv): string[] | undefined {
  const serves = words.some((word) => {
    const [, name, value] = FLAG.exec(word) ?? [];
    return (name === "server" || REPLICATION_SWITCHES.has(name)) && isOn(name, value);
  });
  if (!serves) return undefined;
  // Kevo has no HTTP port. A later `--http` overrides this one.
  const noHttp = environment.CAIRN_HTTP === undefined ? ["--http=off"] : [];
  return checked(words, ["serve", ...noHttp, ...words.flatMap(translate)], environment);
}

/** Lets `cairn serve` take Kevo's replication and TLS flags too. Any other line is returned as it is. */
export function withKevoSpellings(
  line: readonly string[],
  environment: NodeJS.ProcessEnv,
): readonly string[] {
  if (line[0] !== "serve") return line;
  const translated = line.flatMap((word) =>
    /^--?((replication|primary)\b|(tls|cert|key|ca)(=|$))/.test(word) ? translate(word) : word,
  );
  return checked(line, translated, environment);
}

/** Refuses a switch that other flags contradict: the node would not be what was asked for. */
function checked(words: readonly string[], translated: string[], environment: NodeJS.ProcessEnv): string[] {
  const modes = translated.flatMap((word, at) =>
    word === "--mode" ? translated.slice(at + 1, at + 2) : (/^--mode=(.*)/s.exec(word)?.[1] ?? []),
  );
  const mode = modes.at(-1) ?? environment.CAIRN_MODE;
  for (const word of words) {
    const [, name, value] = FLAG.exec(word) ?? [];
    if (name === "tls" && !isOn(name, value) && translated.some((flag) => flag.startsWith("--tls-"))) {
      throw usage(`-tls=${value} switches TLS off, but its files are given. Leave one of them out.`);
    }
    if (!REPLICATION_SWITCHES.has(name)) continue;
    if (isOn(name, value) && mode === undefined) {
      throw usage(`-${name} needs a role: add -replication-mode primary or -replication-mode replica.`);
    }
    if (!isOn(name, value) && (mode === "primary" || mode === "replica")) {
      throw usage(
        `-${name}=${value} switches replication off, but the mode is ${mode}. Leave one of them out.`,
      );
    }
  }
  return translated;
}

function translate(word: string): string[] {
  const match = FLAG.exec(word);
  if (match === null) return [word];
  const [, name, value] = match;
  if (name === "server" || REPLICATION_SWITCHES.has(name)) return [];
  if (name === "tls") return isOn(name, value) ? ["--tls"] : [];
  return [`--${RENAMED.get(name) ?? name}${value === undefined ? "" : `=${value}`}`];
}

function isOn(name: string, value: string | undefined): boolean {
  if (value === undefined || /^(1|t|true)$/i.test(value)) return true;
  if (/^(0|f|false)$/i.test(value)) return false;
  throw usage(`-${name} must be true or false, but is ${quote(value)}.`);
}
