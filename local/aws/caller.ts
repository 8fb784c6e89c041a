import { headerValue, type WireRequest } from "../support/http.ts";
import { type AccessRequest, type Iam, UNRESTRICTED_CREDENTIALS } from "./iam.ts";

export type Access = Omit<AccessRequest, "principal">;

export type Caller =
  | { fault: { kind: "unknown-key" | "wrong-scope"; message: string } }
  | {
      fault?: undefined;
      /** AWS's message when the caller lacks this access. */
      denialOf(access: Access): Promise<string | undefined>;
    };

/** Who signed a call, and for what. Only the S3 stand-in checks a signature, that of a presigned address. */
export function credentialOf({ headers, query }: WireRequest) {
  const credential =
    /Credential=([^,\s]+)/.exec(headerValue(headers, "authorization") ?? "")?.[1] ??
    new URLSearchParams(query).get("X-Amz-Credential");
  const [accessKeyId = "", , region, service] = credential?.split("/") ?? [];
  return { accessKeyId, region, service };
}

export function callerOf(request: WireRequest, iam: Iam, expectedScope: string): Caller {
  const { accessKeyId, region, service } = credentialOf(request);
  if (accessKeyId === UNRESTRICTED_CREDENTIALS.accessKeyId) return { denialOf: async () => undefined };
  const principal = iam.roleArnOf(accessKeyId);
  if (!principal) return { fault: { kind: "unknown-key", message: "The credentials belong to no declared role." } };
  const scope = `${region}/${service}`;
  if (scope !== expectedScope) {
    return { fault: { kind: "wrong-scope", message: `The call is signed for ${scope}, not ${expectedScope}.` } };
  }
  return {
    async denialOf(access) {
      if (await iam.allows({ ...access, principal })) return undefined;
      return `User: ${principal} is not authorized to perform: ${access.action} on resource: ${access.resource}`;
    },
  };
}
