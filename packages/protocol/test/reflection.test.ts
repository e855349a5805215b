import { status } from "@grpc/grpc-js";
import { expect, it } from "vitest";
import { answerReflection } from "../src/reflection.js";

const fileOf = (question) =>
  answerReflection({ host: "", ...question }).fileDescriptorResponse.fileDescriptorProto[0];

it("has a descriptor for each service that it lists", () => {
  const { service } = answerReflection({ host: "", listServices: "" }).listServicesResponse;
  expect(service).toHaveLength(6);
  for (const { name } of service)
    expect(fileOf({ fileContainingSymbol: name }).includes(name.split(".").at(-1))).toBe(true);
});

it.each(["kevo.KevoService.Get", "kevo.Operation", "kevo.Operation.Type"])(
  "finds %s in its file",
  (symbol) => {
    expect(fileOf({ fileContainingSymbol: symbol })).toEqual(fileOf({ fileByFilename: "kevo.proto" }));
  },
);

it.each([{ fileContainingSymbol: "kevo.Nothing" }, { fileByFilename: "" }, {}])(
  "does not find %o",
  (question) => {
    expect(answerReflection({ host: "", ...question }).errorResponse.errorCode).toBe(status.NOT_FOUND);
  },
);
