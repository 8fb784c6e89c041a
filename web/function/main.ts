// The entry point of the gate's function. Its archive is public, so nothing here trusts what a Next.js build keeps secret.
import type { APIGatewayProxyEvent } from "aws-lambda";
import type { Site } from "#authorizer/policy/site.ts";
import { isAtOrBelow } from "#authorizer/stack/gate-paths.ts";
import { compressing } from "#runtime/guard/compression.ts";
import { createGuard, readArchived } from "#runtime/guard/create.ts";
import { guarded } from "#runtime/guard/guard.ts";
import { incomingOf, respond } from "#runtime/guard/lambda.ts";
import { changing, type Head } from "#runtime/http/exchange.ts";
import { SECURITY_HEADERS } from "#runtime/http/security-headers.ts";
import { settle } from "#runtime/support/background.ts";
import { report } from "#runtime/support/problem.ts";
import { ADMIN_PATH } from "../lib/admin/paths.ts";
import { baseUrl } from "../lib/config/settings.ts";
import { wellKnown } from "../lib/endpoints/published.ts";
import { publicKeys } from "../lib/keys/signing-keys.ts";
import { revocationList } from "../lib/sessions/revocation-list.ts";
import { answerFrom, gateBackend } from "./backend.ts";
import { withFailurePages } from "./failure-pages.ts";
import { OpenNext } from "./open-next.ts";

const root = import.meta.dirname;
const backend = gateBackend(new OpenNext(`${root}/web`));
const guard = createGuard(readArchived<Site>(root, "site.json"), baseUrl(), {
  source: { jwks: publicKeys, revocations: revocationList },
  askGate: async (realm, cookie) =>
    (await import("../lib/sessions/tokens.ts")).refreshTokenCookie(realm, cookie).catch((error: unknown) => {
      throw report(error);
    }),
  readOwnRequests: async (realm, cookie) =>
    (await (await import("../lib/endpoints/access-requests.ts")).requestsOfSession(realm, new Headers({ cookie }))) ??
    [],
});

/** A header for the admin pages. It is not sent on the way through a sign-in, where it would cut a popup off from the page that opened it. */
const NO_OPENER = { "cross-origin-opener-policy": "same-origin" };

function withSecurityHeaders(head: Head, path: string): Head {
  const headers = { ...head.headers, ...SECURITY_HEADERS, ...(isAtOrBelow(ADMIN_PATH, path) && NO_OPENER) };
  return { ...head, headers };
}

export const handler = awslambda.streamifyResponse(async (event: APIGatewayProxyEvent, stream) => {
  const request = incomingOf(event);
  // Like the keys, these must be open whatever the policy's default is.
  const metadata = wellKnown(request.method, request.path);
  const answer = metadata ? answerFrom(metadata, request.method) : guarded(request, guard, backend);
  const serve = withFailurePages(request, answer);
  const holdsSecrets = backend.handlesSessions?.(request.path);
  await respond(request, stream, (reply) =>
    serve(
      changing(holdsSecrets ? reply : compressing(reply, request), (head) => withSecurityHeaders(head, request.path)),
    ),
  );
  await settle();
});
