/** A private CA. Keys are ECDSA on P-256, which every TLS library takes and which is quick to make. */
import { createPrivateKey, KeyObject, webcrypto, X509Certificate } from "node:crypto";
import { isIP } from "node:net";
import { CairnError, checkOptions, oneOf, quote, type Rule, wholeNumber } from "@cairnkv/contract";
import { isHost } from "../network/address.js";

/** A certificate and its private key, in PEM. */
export interface Identity {
  cert: string;
  key: string;
}

export interface CertificateRequest {
  /** A node serves, and calls other nodes. A client only calls. */
  role: "node" | "client";
  name: string;
  /** For a node: each name and IP address that it is dialled by. */
  hosts?: readonly string[];
  /** Default two years. It never outlasts its CA. */
  ttlMs?: number;
  /** The time of issue. Default: the present. */
  now?: number;
}

type Library = typeof import("@peculiar/x509");

const DAY_MS = 86_400_000;
const AUTHORITY_TTL_MS = 3650 * DAY_MS;
const CERTIFICATE_TTL_MS = 730 * DAY_MS;
/** Lets a machine whose clock is behind use a new certificate. */
const BACKDATE_MS = 3_600_000;
const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" } as const;

const name: Rule = (value) =>
  typeof value === "string" && /^\w[\w.@-]{0,63}$/.test(value)
    ? undefined
    : "1 to 64 letters, digits and . _ @ -";
const hosts: Rule = (value) => (Array.isArray(value) ? undefined : "a list");

export async function createAuthority(): Promise<Identity> {
  const x509 = await library();
  const keys = await newKeys();
  const now = Date.now();
  const certificate = await x509.X509CertificateGenerator.createSelfSigned(
    {
      // Two CAs of one name could not both be trusted while one replaces the other.
      name: [{ CN: [`Cairn CA ${webcrypto.randomUUID().slice(0, 8)}`] }],
      keys,
      notBefore: new Date(now - BACKDATE_MS),
      notAfter: new Date(now + AUTHORITY_TTL_MS),
      signingAlgorithm: ALGORITHM,
      extensions: [
        new x509.BasicConstraintsExtension(true, 0, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
        await x509.SubjectKeyIdentifierExtension.create(keys.publicKey, false, webcrypto),
      ],
    },
    webcrypto,
  );
  return identity(certificate.toString("pem"), keys.privateKey);
}

export async function issueCertificate(authority: Identity, request: CertificateRequest): Promise<Identity> {
  checkRequest(request);
  const { role, hosts = [], ttlMs = CERTIFICATE_TTL_MS, now = Date.now() } = request;
  const signingKey = await signingKeyOf(authority);
  const x509 = await library();
  const issuer = new x509.X509Certificate(authority.cert);
  const keys = await newKeys();
  const { serverAuth, clientAuth } = x509.ExtendedKeyUsage;
  const names = hosts.map((value) => ({
    type: isIP(value) === 0 ? ("dns" as const) : ("ip" as const),
    value,
  }));
  const certificate = await x509.X509CertificateGenerator.create(
    {
      subject: [{ OU: [role] }, { CN: [request.name] }],
      issuer: issuer.subjectName,
      publicKey: keys.publicKey,
      signingKey,
      notBefore: new Date(now - BACKDATE_MS),
      notAfter: new Date(Math.min(now + ttlMs, issuer.notAfter.getTime())),
      signingAlgorithm: ALGORITHM,
      extensions: [
        new x509.BasicConstraintsExtension(false, undefined, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
        new x509.ExtendedKeyUsageExtension(role === "node" ? [serverAuth, clientAuth] : [clientAuth]),
        await x509.AuthorityKeyIdentifierExtension.create(issuer.publicKey, false, webcrypto),
        ...(role === "node" ? [new x509.SubjectAlternativeNameExtension(names)] : []),
      ],
    },
    webcrypto,
  );
  return identity(certificate.toString("pem"), keys.privateKey);
}

function checkRequest(request: CertificateRequest): void {
  const rules = { role: oneOf("node", "client"), name, hosts, ttlMs: wholeNumber(1000), now: wholeNumber(0) };
  const given = checkOptions("issueCertificate", request, rules);
  if (given.role === undefined || given.name === undefined) {
    throw invalid("issueCertificate needs a role and a name.");
  }
  if ((given.role === "node") !== (given.hosts ?? []).length > 0) {
    throw invalid("A node's certificate, and only a node's, needs hosts.");
  }
  for (const host of given.hosts ?? []) {
    const dialable = typeof host === "string" && !/^(0\.0\.0\.0|::)$|%/.test(host);
    if (dialable && isHost(host.replace(/^\*\./, ""))) continue;
    throw invalid(
      `A host must be a name or an IP address that can be dialled, with no port: ${quote(host)}.`,
    );
  }
}

async function signingKeyOf({ cert, key }: Identity): Promise<webcrypto.CryptoKey> {
  let certificate: X509Certificate;
  let privateKey: KeyObject;
  try {
    certificate = new X509Certificate(cert);
    privateKey = createPrivateKey(key);
  } catch {
    throw invalid("The CA's certificate or key is not valid PEM.");
  }
  if (!certificate.ca) throw invalid("The CA's certificate is not one that may sign others.");
  if (!certificate.checkPrivateKey(privateKey)) throw invalid("The CA's key belongs to another certificate.");
  if (Date.parse(certificate.validTo) < Date.now()) throw invalid("The CA has expired. Make a new one.");
  if (privateKey.asymmetricKeyDetails?.namedCurve !== "prime256v1") {
    throw invalid("The CA's key is not ECDSA on P-256. Issue certificates with the tool that made it.");
  }
  const der = privateKey.export({ type: "pkcs8", format: "der" });
  return webcrypto.subtle.importKey("pkcs8", der, ALGORITHM, false, ["sign"]);
}

/** A server that only uses certificates never loads it. */
function library(): Promise<Library> {
  return import("@peculiar/x509");
}

function newKeys(): Promise<webcrypto.CryptoKeyPair> {
  return webcrypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
}

function identity(cert: string, key: webcrypto.CryptoKey): Identity {
  return { cert: `${cert}\n`, key: KeyObject.from(key).export({ type: "pkcs8", format: "pem" }).toString() };
}

function invalid(message: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", message);
}
