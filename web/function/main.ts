// The entry point of the gate's function. Its archive is public, so nothing here trusts what a Next.js build keeps secret.
import type { APIGatewayProxyEvent } from "aws-lambda";
import type { Site } from "#authorizer";
import { settle } from "#runtime/background.ts";
import { openCheckpoint, readArchived } from "#runtime/guard/checkpoint.ts";
import { compressing } from "#runtime/guard/compression.ts";
import { changing, type Head } from "#runtime/guard/exchange.ts";
import { guarded } from "#runtime/guard/guard.ts";
import { incomingOf, respond } from "#runtime/guard/lambda.ts";
import { SECURITY_HEADERS } from "#runtime/http/security-headers.ts";
import { report } from "#runtime/problem.ts";
import { wellKnown } from "../lib/auth/endpoints/published.ts";
import { publicKeys } from "../lib/auth/keys.ts";
import { revocationList } from "../lib/auth/revocations.ts";
import { baseUrl } from "../lib/settings.ts";
import { answerFrom, gateBackend } from "./backend.ts";
import { OpenNext } from "./open-next.ts";

const root = import.meta.dirname;
const backend = gateBackend(new OpenNext(`${root}/web`));
const checkpoint = openCheckpoint(readArchived<Site>(root, "site.json"), baseUrl(), {
  source: { jwks: publicKeys, revocations: revocationList },
  askGate: async (realm, cookie) =>
    (await import("../lib/auth/tokens.ts")).renewCookie(realm, cookie).catch((error: unknown) => {
      throw report(error);
    }),
});

const withSecurityHeaders = (head: Head): Head => ({ ...head, headers: { ...head.headers, ...SECURITY_HEADERS } });

export const handler = awslambda.streamifyResponse(async (event: APIGatewayProxyEvent, stream) => {
  const request = incomingOf(event);
  // Like the keys, these must be open whatever the policy's default is.
  const metadata = wellKnown(request.method, request.path);
  const serve = metadata ? answerFrom(metadata, request.method) : guarded(request, checkpoint, backend);
  const holdsSecrets = backend.handlesSessions?.(request.path);
  await respond(request.method, stream, (reply) =>
    serve(changing(holdsSecrets ? reply : compressing(reply, request), withSecurityHeaders)),
  );
  await settle();
});
