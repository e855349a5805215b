/**
 * A target in an S3 bucket. It needs four calls: `PutObject`, `GetObject`, `DeleteObject` and `ListObjectsV2`. No
 * object comes near the 5 GB of a single put, so there are no multipart uploads, and none is ever left unfinished.
 */
import { CairnError } from "@cairnkv/contract";
import { S3Requests } from "./s3-requests.js";
import type { Bucket } from "./s3-settings.js";
import type { Listed, Target } from "./target.js";

const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

export class S3Target implements Target {
  readonly concurrency = 4;
  readonly #bucket: Bucket;
  readonly #requests: S3Requests;
  /** Until the store says that it has no conditional writes. */
  #sendsCondition = true;

  constructor(bucket: Bucket, maxRetries: number) {
    this.#bucket = bucket;
    this.#requests = new S3Requests(bucket, maxRetries);
  }

  locate(name: string): string {
    return `s3://${this.#bucket.name}/${this.#bucket.prefix}${name}`;
  }

  async read(name: string, signal: AbortSignal): Promise<Buffer | undefined> {
    const key = this.#bucket.prefix + name;
    const { status, body } = await this.#requests.send({ method: "GET", key, expected: [404] }, signal);
    return status === 404 ? undefined : body;
  }

  async create(name: string, body: Buffer, signal: AbortSignal): Promise<boolean> {
    const put = { method: "PUT", key: this.#bucket.prefix + name, body } as const;
    if (this.#sendsCondition) {
      const condition = { headers: { "if-none-match": "*" }, expected: [412, 501] };
      const { status } = await this.#requests.send({ ...put, ...condition }, signal);
      if (status !== 501) return status !== 412;
      this.#sendsCondition = false;
    }
    await this.#requests.send(put, signal);
    return true;
  }

  async remove(name: string, signal: AbortSignal): Promise<void> {
    await this.#requests.send({ method: "DELETE", key: this.#bucket.prefix + name, expected: [404] }, signal);
  }

  async *list(folder: string, after: string, signal: AbortSignal): AsyncIterable<Listed> {
    const { prefix } = this.#bucket;
    const query = { prefix: prefix + folder, ...(after !== "" && { "start-after": prefix + after }) };
    for await (const page of this.#pages(query, signal)) {
      for (const object of elements(page, "Contents")) {
        const name = textOf(object, "Key").slice(prefix.length);
        if (name > after) yield { name, sizeBytes: Number(textOf(object, "Size")) };
      }
    }
  }

  async folders(folder: string, signal: AbortSignal): Promise<string[]> {
    const prefix = this.#bucket.prefix + folder;
    const names: string[] = [];
    for await (const page of this.#pages({ prefix, delimiter: "/" }, signal)) {
      for (const common of elements(page, "CommonPrefixes"))
        names.push(textOf(common, "Prefix").slice(prefix.length, -1));
    }
    return names;
  }

  /** A page may be short, or even empty, and still not be the last. */
  async *#pages(first: Readonly<Record<string, string>>, signal: AbortSignal): AsyncIterable<string> {
    const isWhole = (body: Buffer): boolean => body.includes("</ListBucketResult>");
    for (let token = ""; ; ) {
      const query = { "list-type": "2", ...first, ...(token !== "" && { "continuation-token": token }) };
      const page = (
        await this.#requests.send({ method: "GET", key: "", query, isWhole }, signal)
      ).body.toString();
      yield page;
      if (textOf(page, "IsTruncated") !== "true") return;
      const next = textOf(page, "NextContinuationToken");
      if (next === "" || next === token)
        throw new CairnError(
          "UNAVAILABLE",
          `The listing of ${this.locate("")} does not say where it goes on.`,
        );
      token = next;
    }
  }
}

/** A listing's elements have no attributes, and none holds another of its name. */
function elements(xml: string, name: string): string[] {
  return Array.from(xml.matchAll(new RegExp(`<${name}>(.*?)</${name}>`, "gs")), ([, inside]) => inside);
}

function textOf(xml: string, name: string): string {
  return (elements(xml, name)[0] ?? "").replace(
    /&(?:([a-z]+)|#(x[\da-f]{1,5}|\d{1,6}));/gi,
    (whole, word, number) =>
      word === undefined ? String.fromCodePoint(Number(`0${number}`)) : (ENTITIES[word] ?? whole),
  );
}
