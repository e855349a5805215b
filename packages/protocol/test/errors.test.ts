import { CairnError, ERROR_CODES } from "@cairnkv/contract";
import { Metadata, status } from "@grpc/grpc-js";
import { expect, it } from "vitest";
import { errorFromWire, errorToWire } from "../src/errors.js";
import { Error as WireError } from "../src/generated/cairn/v1/cairn.js";
import { errorFromStatus, errorToStatus } from "../src/status.js";

const DETAILS = {
  reason: "condition",
  key: Buffer.of(0, 255),
  currentVersion: 0,
  currentRevision: 2 ** 52,
  oldestRevision: 0,
  primaryAddress: "db:50051",
  file: "000001.log",
  offset: 0,
};

const overTheWire = (error) => errorFromWire(WireError.decode(WireError.encode(errorToWire(error)).finish()));
const overAStatus = (error) => errorFromStatus(errorToStatus(error));

it.each(ERROR_CODES)("keeps %s with exactly its fields, as a result and as a status", (code) => {
  for (const details of [DETAILS, {}]) {
    for (const carry of [overTheWire, overAStatus]) {
      const carried = carry(new CairnError(code, "Why, in ünïcode.", details));
      expect(carried).toBeInstanceOf(CairnError);
      expect({ ...carried, message: carried.message }).toStrictEqual({
        code,
        message: "Why, in ünïcode.",
        ...details,
      });
    }
  }
});

it.each([
  ["OUTCOME_UNKNOWN", status.UNKNOWN],
  ["TOO_LARGE", status.INVALID_ARGUMENT],
  ["CONFLICT", status.ABORTED],
  ["NOT_PRIMARY", status.FAILED_PRECONDITION],
  ["TRANSACTION_ENDED", status.FAILED_PRECONDITION],
])("gives %s the status that Kevo's SDKs need", (code, wanted) => {
  expect(errorToStatus(new CairnError(code, "Ours."), "theirs")).toMatchObject({
    code: wanted,
    details: "theirs",
  });
});

it("keeps a status within 8 KiB of headers", () => {
  const error = new CairnError("CONFLICT", "é".repeat(5000), { key: Buffer.alloc(4096), currentVersion: 3 });
  const { details, metadata } = errorToStatus(error);
  const trailer = metadata.get("cairn-error-bin")[0].toString("base64");
  expect(encodeURI(details).length + trailer.length).toBeLessThan(8000);
  expect(overAStatus(error)).toMatchObject({ code: "CONFLICT", currentVersion: 3 });
});

it("goes by the status when the trailer is missing or damaged", () => {
  const metadata = new Metadata();
  metadata.set("cairn-error-bin", Buffer.of(0x0a, 0x7f));
  expect(errorFromStatus({ code: status.PERMISSION_DENIED, details: "No.", metadata }).code).toBe(
    "FORBIDDEN",
  );
  expect(errorFromStatus({ code: status.INTERNAL, details: "Reset." }).code).toBe("UNAVAILABLE");
});

it("promises nothing for a code that it does not know", () => {
  expect(errorFromWire({ code: "NEWER", message: "Why." })).toMatchObject({
    code: "OUTCOME_UNKNOWN",
    message: "NEWER: Why.",
  });
});
