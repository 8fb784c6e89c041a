// S3's checks of a presigned address: Signature Version 4, in the query.
import { createHash, createHmac } from "node:crypto";
import { unescape as decodePercents } from "node:querystring";
import { headerValue, type WireRequest } from "../support/http.ts";
import { SECRET_ACCESS_KEY } from "./iam.ts";

const ALGORITHM = "AWS4-HMAC-SHA256";
const MAX_LIFETIME_SECONDS = 7 * 86_400;

export type S3Refusal = [status: number, code: string, message: string];

export const isPresigned = ({ query }: WireRequest): boolean => new URLSearchParams(query).has("X-Amz-Credential");

/** The signature's encoding spares fewer characters than JavaScript's. */
const encode = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);

const hmac = (key: Buffer | string, text: string): Buffer => createHmac("sha256", key).update(text).digest();

function canonicalRequest({ method, path, headers }: WireRequest, query: URLSearchParams): string {
  const signedHeaders = query.get("X-Amz-SignedHeaders") ?? "";
  const headerLine = (name: string) => `${name}:${(headerValue(headers, name) ?? "").replace(/\s+/g, " ")}\n`;
  const pairs = [...query].filter(([name]) => name !== "X-Amz-Signature");
  return [
    method,
    decodePercents(path).split("/").map(encode).join("/"),
    // A space sorts before every encoded character, so the pairs are in the order of their names.
    pairs
      .map((pair) => pair.map(encode).join(" "))
      .sort()
      .join("&")
      .replaceAll(" ", "="),
    signedHeaders.split(";").map(headerLine).join(""),
    signedHeaders,
    "UNSIGNED-PAYLOAD",
  ].join("\n");
}

function signatureOf(request: WireRequest, query: URLSearchParams): string {
  const scope = query.get("X-Amz-Credential")?.split("/").slice(1) ?? [];
  const key = scope.reduce<Buffer | string>(hmac, `AWS4${SECRET_ACCESS_KEY}`);
  const digest = createHash("sha256").update(canonicalRequest(request, query)).digest("hex");
  return hmac(key, [ALGORITHM, query.get("X-Amz-Date"), scope.join("/"), digest].join("\n")).toString("hex");
}

/** Returns why S3 would refuse this request to a presigned address, or undefined if it would not. */
export function presignedRefusal(request: WireRequest): S3Refusal | undefined {
  const query = new URLSearchParams(request.query);
  const date = /^(\d{4})(\d\d)(\d\dT\d\d)(\d\d)(\d\dZ)$/.exec(query.get("X-Amz-Date") ?? "");
  const signedAt = date ? Date.parse(`${date.slice(1, 4).join("-")}:${date.slice(4).join(":")}`) : Number.NaN;
  const lifetime = Number(/^\d+$/.exec(query.get("X-Amz-Expires") ?? "")?.[0]);

  if (Number.isNaN(signedAt)) {
    return [400, "AuthorizationQueryParametersError", "X-Amz-Date must be a time such as 20260131T120000Z."];
  }
  if (!(lifetime <= MAX_LIFETIME_SECONDS)) {
    return [400, "AuthorizationQueryParametersError", `X-Amz-Expires must be ${MAX_LIFETIME_SECONDS} seconds at most.`];
  }
  if (Date.now() > signedAt + lifetime * 1000) return [403, "AccessDenied", "Request has expired"];
  if (query.get("X-Amz-Signature") !== signatureOf(request, query)) {
    const signed = `the method, the address or a signed header (${query.get("X-Amz-SignedHeaders")})`;
    return [403, "SignatureDoesNotMatch", `The request differs from the one that was presigned, in ${signed}.`];
  }
  return undefined;
}
