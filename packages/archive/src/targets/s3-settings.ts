/** Settles where a bucket is and who asks. No error here shows a value that could hold a secret. */
import { CairnError, quote } from "@cairnkv/contract";
import type { S3Credentials, S3Options } from "../api.js";

export interface Bucket {
  readonly name: string;
  /** Empty, or ending in a slash. */
  readonly prefix: string;
  /** With no slash at its end. */
  readonly url: string;
  readonly region: string;
  credentials(): Promise<S3Credentials>;
}

const TARGET = /^s3:\/\/([a-z\d][\w.-]{1,253}[a-z\d])(?:\/([^\p{Cc}?#\\]*))?$/iu;
/** S3 takes keys of 1,024 bytes, and the archive's own names need the rest. */
const PREFIX_BYTES_MAX = 700;

export function toBucket(target: string, options: S3Options = {}, environment: NodeJS.ProcessEnv): Bucket {
  const [, name, path = ""] = TARGET.exec(target) ?? [];
  const parts = path.split("/").filter((part) => part !== "");
  if (
    name === undefined ||
    parts.some((part) => /^\.\.?$/.test(part)) ||
    Buffer.byteLength(path) > PREFIX_BYTES_MAX
  )
    throw invalid(
      'An S3 target must be s3://bucket/path, with no credentials, port, query or "..", and a path of at most ' +
        `${PREFIX_BYTES_MAX} bytes. The endpoint and the credentials come from the AWS_ variables.`,
    );
  if (typeof options !== "object" || options === null) throw invalid("The option s3 must be an object.");
  const stranger = Object.keys(options).find((key) => !["endpoint", "region", "credentials"].includes(key));
  if (stranger !== undefined)
    throw invalid(`s3 has no option ${quote(stranger)}. It takes endpoint, region, credentials.`);

  const variable = (key: string): string | undefined => environment[key]?.trim() || undefined;
  const region = options.region ?? variable("AWS_REGION") ?? variable("AWS_DEFAULT_REGION") ?? "us-east-1";
  if (typeof region !== "string" || !/^[\w-]{1,64}$/.test(region))
    throw invalid("The region of S3 must be a name such as eu-west-1.");
  const endpoint = options.endpoint ?? variable("AWS_ENDPOINT_URL_S3") ?? variable("AWS_ENDPOINT_URL");
  const given = options.credentials ?? {
    accessKeyId: variable("AWS_ACCESS_KEY_ID"),
    secretAccessKey: variable("AWS_SECRET_ACCESS_KEY"),
    sessionToken: variable("AWS_SESSION_TOKEN"),
  };
  const fixed = typeof given === "function" ? undefined : checkCredentials(given);
  return {
    name,
    prefix: parts.map((part) => `${part}/`).join(""),
    url: endpoint === undefined ? amazonUrl(name, region) : `${checkEndpoint(endpoint)}/${name}`,
    region,
    credentials: async () => fixed ?? checkCredentials(await ask(given as () => Promise<S3Credentials>)),
  };
}

async function ask(provider: () => Promise<S3Credentials>): Promise<S3Credentials> {
  try {
    return await provider();
  } catch (error) {
    const kind = error instanceof Error ? error.name : "an error";
    throw new CairnError("UNAVAILABLE", `The function that gives S3's credentials failed with ${kind}.`);
  }
}

function amazonUrl(bucket: string, region: string): string {
  const host = `s3.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`;
  // Amazon's certificate covers only one more label.
  return /^[a-z\d-]+$/.test(bucket) ? `https://${bucket}.${host}` : `https://${host}/${bucket}`;
}

function checkEndpoint(endpoint: string): string {
  const url = URL.canParse(endpoint) ? new URL(endpoint) : undefined;
  if (url === undefined || !/^https?:$/.test(url.protocol) || url.username + url.password + url.search !== "")
    throw invalid("The endpoint of S3 must be a URL such as https://host:port, with no credentials in it.");
  return url.origin + url.pathname.replace(/\/+$/, "");
}

/** Checked here, because the error for a bad header would show its value. */
function checkCredentials(given: unknown): S3Credentials {
  const { accessKeyId, secretAccessKey, sessionToken } = Object(given);
  if (accessKeyId === undefined || secretAccessKey === undefined)
    throw new CairnError(
      "UNAUTHENTICATED",
      "There are no credentials for S3. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.",
    );
  const isPlain = (value: unknown): boolean => typeof value === "string" && /^[ -~]+$/.test(value);
  if ([accessKeyId, secretAccessKey, sessionToken ?? "none"].every(isPlain))
    return { accessKeyId, secretAccessKey, sessionToken };
  throw invalid("The credentials for S3 must be printable ASCII, each on one line.");
}

function invalid(message: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", message);
}
