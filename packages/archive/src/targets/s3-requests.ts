/** One request to S3: signed by aws4fetch, bounded in time, and tried again while its failure may pass. */
import { createHash } from "node:crypto";
import { CairnError, type ErrorCode, throwIfCancelled } from "@cairnkv/contract";
import { TaskExecutor } from "@cairnkv/task-executor";
import type { Bucket } from "./s3-settings.js";

const ANSWER_MS = 10_000;
/** A body may take as long as it would at 64 KiB a second. */
const BODY_BYTES_PER_MS = 64;
/** Above the largest object that an archive has. */
const BODY_BYTES_MAX = 1024 * 1024 * 1024;
/** These come with a status of 400 or 409, though another try may succeed. */
const PASSING = ["RequestTimeout", "ConditionalRequestConflict", "OperationAborted", "IncompleteBody"];
const BAD_CREDENTIALS = /^(InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken|ExpiredToken)$/;

export interface S3Request {
  readonly method: "GET" | "PUT" | "DELETE";
  /** Empty for the bucket itself. */
  readonly key: string;
  readonly query?: Readonly<Record<string, string>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Buffer;
  /** Failures that the caller has a use for. */
  readonly expected?: readonly number[];
  /** A listing can come with the status 200 and still be cut short. */
  readonly isWhole?: (body: Buffer) => boolean;
}

export interface S3Answer {
  readonly status: number;
  readonly body: Buffer;
}

export class S3Requests {
  readonly #bucket: Bucket;
  readonly #maxRetries: number;
  /** The signer's keys, which change daily. */
  #keys = new Map<string, ArrayBuffer>();
  /** Only once the store has asked, as a bucket with Object Lock does, since it is one more pass over every byte. */
  #sendsMd5 = false;
  readonly #executor = new TaskExecutor({ concurrency: 64 });

  constructor(bucket: Bucket, maxRetries: number) {
    this.#bucket = bucket;
    this.#maxRetries = maxRetries;
  }

  async send(request: S3Request, signal: AbortSignal): Promise<S3Answer> {
    const when = (error: unknown): boolean => error instanceof CairnError && error.code === "UNAVAILABLE";
    const retry = {
      maxRetries: this.#maxRetries,
      initialBackoffMs: 50,
      backoffFactor: 2,
      maxBackoffMs: 5000,
      when,
    };
    try {
      return await this.#executor.add((task) => this.#attempt(request, task.signal), { retry, signal });
    } catch (error) {
      throwIfCancelled(signal);
      throw error;
    }
  }

  async #attempt(request: S3Request, signal: AbortSignal): Promise<S3Answer> {
    const { method, body } = request;
    const { url, headers } = await this.#sign(request);
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    let timer = setTimeout(abort, ANSWER_MS + (body?.length ?? 0) / BODY_BYTES_PER_MS);
    signal.addEventListener("abort", abort);
    if (signal.aborted) abort();
    let [response, bytes]: [Response?, Buffer?] = [];
    try {
      // A redirect would take the session token to another host.
      response = await fetch(url, { method, headers, body, redirect: "manual", signal: stop.signal });
      const length = Number(response.headers.get("content-length") ?? 1024 * 1024);
      clearTimeout(timer);
      timer = setTimeout(abort, ANSWER_MS + Math.min(length, BODY_BYTES_MAX) / BODY_BYTES_PER_MS);
      bytes = await readBody(response);
    } catch (error) {
      const code = String(Object(Object(error).cause).code ?? "the connection failed");
      throw this.#failure("UNAVAILABLE", request, stop.signal.aborted ? "there was no answer in time" : code);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
    }
    return this.#judge(request, response, bytes);
  }

  async #sign({
    method,
    key,
    query = {},
    headers,
    body,
  }: S3Request): Promise<{ url: URL; headers: Headers }> {
    const { AwsV4Signer } = await import("aws4fetch");
    const { url, region, credentials } = this.#bucket;
    const search = Object.entries(query).map(([name, value]) => `${name}=${encode(value)}`);
    if (this.#keys.size > 16) this.#keys = new Map();
    // The store checks the body against this, so bytes that change on the way are refused.
    const digest = createHash("sha256")
      .update(body ?? "")
      .digest("hex");
    const md5 = this.#sendsMd5 && body && { "content-md5": createHash("md5").update(body).digest("base64") };
    return new AwsV4Signer({
      ...(await credentials()),
      ...{ method, region, service: "s3", cache: this.#keys },
      url: `${url}/${key.split("/").map(encode).join("/")}${search.length > 0 ? "?" : ""}${search.join("&")}`,
      headers: { ...headers, ...md5, "x-amz-content-sha256": digest },
    }).sign();
  }

  /** Of an error's body only the code is shown. The rest can repeat the request, with its token. */
  #judge(request: S3Request, { status, ok, headers }: Response, body: Buffer): S3Answer {
    if (ok && (request.isWhole?.(body) ?? true)) return { status, body };
    if (ok) throw this.#failure("UNAVAILABLE", request, "its answer was cut short, or is not S3's");
    const code = /<Code>([A-Za-z]{1,64})<\/Code>/.exec(body.toString("latin1", 0, 4096))?.[1] ?? "";
    const said = `it answered ${status} ${code}`.trim();
    const region = /^[\w-]{1,64}$/.exec(headers.get("x-amz-bucket-region") ?? "")?.[0];
    if (code === "NoSuchBucket") throw this.#failure("INVALID_ARGUMENT", request, "there is no such bucket");
    if (request.expected?.includes(status)) return { status, body };
    if (status === 400 && !this.#sendsMd5 && body.includes("Content-MD5")) {
      this.#sendsMd5 = true;
      throw this.#failure("UNAVAILABLE", request, said);
    }
    if (status >= 500 || status === 408 || status === 429 || PASSING.includes(code))
      throw this.#failure("UNAVAILABLE", request, said);
    if (region !== undefined && region !== this.#bucket.region)
      throw this.#failure("INVALID_ARGUMENT", request, `the bucket is in ${region}. Set AWS_REGION to that`);
    if (status === 401 || BAD_CREDENTIALS.test(code))
      throw this.#failure("UNAUTHENTICATED", request, `${said}. Check the credentials`);
    if (status === 403)
      throw this.#failure("FORBIDDEN", request, `${said}. Check the credentials, and what they may do`);
    throw this.#failure("INVALID_ARGUMENT", request, said);
  }

  #failure(code: ErrorCode, { method, key, query }: S3Request, reason: string): CairnError {
    const verb = key === "" ? "list" : { GET: "read", PUT: "write", DELETE: "remove" }[method];
    const place = JSON.stringify(`s3://${this.#bucket.name}/${query?.prefix ?? key}`);
    return new CairnError(
      code,
      `Could not ${verb} ${place} at ${new URL(this.#bucket.url).host}: ${reason}.`,
    );
  }
}

async function readBody({ body }: Response): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let bytes = 0;
  for await (const piece of body ?? []) {
    bytes += piece.length;
    if (bytes > BODY_BYTES_MAX) throw new Error("too large", { cause: { code: "the answer is too large" } });
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

/** As a signature spells it, which leaves fewer characters alone than `encodeURIComponent` does. */
function encode(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (one) => `%${one.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}
