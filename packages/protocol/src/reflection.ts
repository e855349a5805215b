import { status } from "@grpc/grpc-js";
import { FILES } from "./generated/descriptors.js";
import {
  type ServerReflectionRequest,
  type ServerReflectionResponse,
  ServerReflectionService,
} from "./generated/grpc/reflection/v1/reflection.js";

/** The name that older tools call. Its messages are the same. */
export const ServerReflectionV1AlphaService = {
  serverReflectionInfo: {
    ...ServerReflectionService.serverReflectionInfo,
    path: "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
  },
} as const;

const SERVICES = [
  "cairn.v1.AdminService",
  "cairn.v1.CairnService",
  "cairn.v1.TokenService",
  "grpc.health.v1.Health",
  "grpc.reflection.v1.ServerReflection",
  "kevo.KevoService",
];

/** Answers one message of a reflection stream, from descriptors that are part of this code. */
export function answerReflection(request: ServerReflectionRequest): ServerReflectionResponse {
  const { fileByFilename, fileContainingSymbol, allExtensionNumbersOfType, listServices } = request;
  const echo = { validHost: request.host, originalRequest: request };
  if (listServices !== undefined) {
    return { ...echo, listServicesResponse: { service: SERVICES.map((name) => ({ name })) } };
  }
  const symbol = fileContainingSymbol ?? allExtensionNumbersOfType ?? "";
  const file = FILES.find(({ name, symbols }) => name === fileByFilename || symbols.includes(symbol));
  if (file === undefined) {
    const errorMessage = "The server has no such file, symbol or extension.";
    return { ...echo, errorResponse: { errorCode: status.NOT_FOUND, errorMessage } };
  }
  if (allExtensionNumbersOfType !== undefined) {
    return { ...echo, allExtensionNumbersResponse: { baseTypeName: symbol, extensionNumber: [] } };
  }
  // No file imports another, so each is complete alone.
  return { ...echo, fileDescriptorResponse: { fileDescriptorProto: [Buffer.from(file.base64, "base64")] } };
}
