import { AsyncLocalStorage } from "node:async_hooks";
import { askGateOverHttp, readOwnRequestsOverHttp } from "../../authorizer/lambda/ask-gate.ts";
import { requestJson } from "../../authorizer/lambda/http.ts";
import { ownSource, type Query } from "../../authorizer/lambda/own-source.ts";
import { RequestVerifier } from "../../authorizer/policy/request-verifier.ts";
import { type Policy, realmOrderOf } from "../../authorizer/policy/rules.ts";
import { policyByAddress, type Site } from "../../authorizer/policy/site.ts";
import type { ReadOwnRequests } from "../../authorizer/stack/access-requests.ts";
import type { Admission } from "../../authorizer/stack/admission.ts";
import { describeAuth } from "../../authorizer/stack/realms.ts";
import { type AskGate, TokenRefresher } from "../../authorizer/tokens/refresh.ts";
import { publishedBy, type TrustSource } from "../../authorizer/tokens/trust-source.ts";
import { admission, isRealmInUse } from "../support/admission.ts";
import { waitUntil } from "../support/background.ts";
import { type GuardContext, shareGuardContext } from "../support/guard-context.ts";

/** A function's guard: what it keeps between requests. `guard.ts` takes a request through it. */
export interface Guard extends GuardContext {
  refresher: TokenRefresher;
  /** By address. */
  policy: Policy;
  admission: Admission;
  readOwnRequests: ReadOwnRequests;
}

/** The gate has keys and sessions at hand. The app asks the gate over HTTP, and reads the revocation list's table. */
export interface InsideGate {
  source: TrustSource;
  askGate: AskGate;
  readOwnRequests: ReadOwnRequests;
}

// An `import` of node:fs would also load its streams and promises.
const { readFileSync } = process.getBuiltinModule("node:fs");

export const readArchived = <T>(root: string, name: string): T => JSON.parse(readFileSync(`${root}/${name}`, "utf8"));

const query: Query = async (input) => (await import("../aws/json-call.ts")).callAws("dynamodb", "Query", input);

/** What only the app's code asks of its guard. */
export type ForApp = Pick<GuardContext, "readProfiles" | "stackCall">;

export function createGuard(site: Site, baseUrl: string, insideGate?: InsideGate, forApp: ForApp = {}): Guard {
  const auth = describeAuth(baseUrl);
  const { source, askGate, readOwnRequests } = insideGate ?? {
    source: ownSource(publishedBy(auth, requestJson), process.env.REALMGATE_ENDED_TABLE, query),
    askGate: askGateOverHttp(auth),
    readOwnRequests: readOwnRequestsOverHttp(auth),
  };
  const policy = policyByAddress(site);
  const verifier = new RequestVerifier({
    auth,
    audience: baseUrl,
    policy,
    source,
    whenRevocationsUnavailable: "refuse",
  });
  const realmOrder = realmOrderOf(site.policy).filter(isRealmInUse);
  const context = { ...forApp, verifier, site, realmOrder, baseUrl, outsideRender: AsyncLocalStorage.snapshot() };
  shareGuardContext(context);
  // The gate's open pages are about who is signed in, so they wait to know.
  const refresher = new TokenRefresher(verifier, baseUrl, askGate, insideGate ? undefined : waitUntil);
  return { ...context, refresher, policy, admission: admission(), readOwnRequests };
}
