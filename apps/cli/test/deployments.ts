/** Reads the nodes that the files in `deploy/` describe, and moves them to loopback. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse, parseAllDocuments } from "yaml";
import { sparePort } from "../../../test/spare-port.js";
import { freshPath } from "./processes.js";

export interface Described {
  /** The name by which others dial it. */
  host: string;
  args: string[];
  env?: Record<string, string>;
  /** Each path that it is given, and the file of `cairn certs` that is mounted there. */
  mounts: Record<string, string>;
}

const PORTS = ["50051", "8000", "50053"];

const read = (path: string) => readFileSync(new URL(`../../../${path}`, import.meta.url), "utf8");
const capture = (pattern: RegExp, text: string): string => {
  const [, found] = pattern.exec(text) ?? [];
  if (found === undefined) throw new Error(`Nothing matches ${pattern}.`);
  return found;
};
const section = (title: string) =>
  capture(new RegExp(`\n## ${title}\n([^]*?)\n## `), read("docs/deployment.md"));
const mountedAt = (directory: string, names: string[]) =>
  Object.fromEntries(names.map((name) => [`${directory}/${name}`, name]));

/** The flags of the `cairn certs` line in that section of the manual. */
export function certsFlags(title: string): string[] {
  return capture(/^cairn certs deploy\/certs(.*)$/m, section(title))
    .split(" ")
    .slice(1);
}

export function systemd(): Described {
  const line = capture(/^ExecStart=.*cairn\.js (.*)$/m, read("deploy/cairn.service"));
  const settings = [...read("deploy/cairn.env").matchAll(/^(\w+)=(.*)$/gm)];
  const env = Object.fromEntries(settings.map(([, name, value]) => [name, value]));
  const mounts = mountedAt("/etc/cairn", ["node.crt", "node.key", "ca.crt"]);
  return { host: env.CAIRN_ADVERTISE_HOST, args: line.split(" "), env, mounts };
}

export function docker(): Described {
  const args = JSON.parse(capture(/^CMD (.*)$/m, read("deploy/Dockerfile").replaceAll("\\\n", "")));
  const host = capture(/CAIRN_ADVERTISE_HOST=(\S+)/, section("Docker"));
  const volumes = [...section("Docker").matchAll(/deploy\/certs\/([\w.]+):(\S+):ro/g)];
  const mounts = Object.fromEntries(volumes.map(([, file, path]) => [path, file]));
  return { host, args, env: { CAIRN_ADVERTISE_HOST: host }, mounts };
}

export function compose() {
  const { services, secrets } = parse(read("deploy/compose.yaml"), { merge: true });
  return Object.keys(services)
    .filter((host) => services[host].command[0] === "serve")
    .map((host) => {
      const { command, environment, healthcheck, secrets: given } = services[host];
      const mounts = Object.fromEntries(
        given.map((name) => [`/run/secrets/${name}`, capture(/^certs\/(.*)/, secrets[name].file)]),
      );
      return { host, args: command, env: environment, mounts, healthcheck: healthcheck.test };
    });
}

export function kubernetes() {
  const objects = parseAllDocuments(read("deploy/kubernetes.yaml")).map((document) => document.toJS());
  const { metadata, spec: set } = objects.find(({ kind }) => kind === "StatefulSet");
  const service = objects.find((one) => one.kind === "Service" && one.metadata.name === set.serviceName).spec;
  const [container] = set.template.spec.containers;
  const { mountPath } = container.volumeMounts.find(({ name }) => name === "tls");
  const files = [...section("Kubernetes").matchAll(/--from-file=(\S+)=deploy\/certs\/(\S+)/g)];
  const mounts = Object.fromEntries(files.map(([, name, file]) => [`${mountPath}/${name}`, file]));
  const variable = container.env.find(({ valueFrom }) => valueFrom?.fieldRef.fieldPath === "metadata.name");
  const pods: Described[] = Array.from({ length: set.replicas }, (_, index) => {
    const pod = `${metadata.name}-${index}`;
    const args = container.args.map((arg) => arg.replaceAll(`$(${variable.name})`, pod));
    return { host: `${pod}.${set.serviceName}.${metadata.namespace}.svc`, args, mounts };
  });
  return { set, service, container, pods };
}

/** Gives each node its own ports and directory. A host, port or path that nothing provides is an error. */
export async function onLoopback(nodes: Described[], certs: string) {
  const addresses = new Map<string, string>();
  for (const { host } of nodes) for (const port of PORTS) addresses.set(`${host}:${port}`, await sparePort());

  return nodes.map(({ host, args, env = {}, mounts }) => {
    const volume = freshPath("volume");
    const moveValue = (value: string): string => {
      if (value.startsWith("/var/lib/cairn/")) return value.replace("/var/lib/cairn", volume);
      if (value in mounts) return join(certs, mounts[value]);
      const moved = addresses.get(value.replace(/^0\.0\.0\.0:/, `${host}:`));
      if (moved === undefined && /[/:]/.test(value)) throw new Error(`Nothing provides ${value} to ${host}.`);
      return moved ?? value;
    };
    const move = (text: string): string => {
      const [flag, advertised] = text.split("=");
      if (!/advertise.host$/i.test(flag)) return text.replace(/[^=,]+/g, moveValue);
      if (advertised !== host) throw new Error(`${host} gives out the name ${advertised}.`);
      return `${flag}=127.0.0.1`;
    };
    return {
      args: args.map(move),
      env: Object.fromEntries(Object.entries(env).map((pair) => move(pair.join("=")).split("="))),
      directory: moveValue("/var/lib/cairn/data"),
      addressOf: (port: number | string) => moveValue(`${host}:${port}`),
    };
  });
}
