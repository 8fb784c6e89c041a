// What the package exports as "realmgate/authorizer", for a project with a web/ of its own. No export may go, so some
// keep an earlier name. Our own gate imports the modules themselves.
export { type Decision, type Denial, decide } from "./policy/decision.ts";
export { decisionLine } from "./policy/decision-log.ts";
export { describePolicy } from "./policy/describe.ts";
export { errorResponse, REFUSALS, refusalMessage, refusalResponse } from "./policy/refusals.ts";
export { RequestVerifier as Guard } from "./policy/request-verifier.ts";
export { realmsOf } from "./policy/rules.ts";
export type { Site } from "./policy/site.ts";
export {
  bareIssuer,
  COMMAND_LINE_CLIENT,
  claimAt,
  type DeclaredClient,
  type DeclaredProvider,
  RESOURCE_METADATA_PATH,
  type RequiredClaims,
  SERVER_METADATA_PATH,
  unmetClaim,
} from "./stack/declared.ts";
export { isAtOrBelow, REFUSED_PATH } from "./stack/gate-paths.ts";
export {
  authPath,
  callbackUrl,
  cookiePrefix,
  describeAuth,
  isRealm,
  PROVIDER_IDS,
  perRealm,
  REALMS,
  type Realm,
  sessionCookieName,
  signInPath,
  tokenCookieName,
} from "./stack/realms.ts";
export { Cached } from "./support/cached.ts";
export { messageOf } from "./support/errors.ts";
export { fetchJson, isRecord, isStringList } from "./support/json.ts";
export { cleanAudience, cleanUrl } from "./support/urls.ts";
export { type Caller, isCaller, machineSub } from "./tokens/caller.ts";
export { CLOCK_TOLERANCE_SECONDS, LONGEST_TOKEN_SECONDS, MAX_TOKEN_LENGTH } from "./tokens/checker.ts";
export { bearerToken, cookieValues, type HeaderReader, isFromOtherOrigin } from "./tokens/credentials.ts";
export { KEYS_MAX_AGE_MS, KEYS_REFETCH_AFTER_MS, KeySet, TOKEN_ALGORITHM } from "./tokens/keys.ts";
export {
  EDGE_MAX_AGE_MS,
  PUBLISHED_MAX_AGE_MS,
  type RevocationList,
  revocationsUrl,
} from "./tokens/revocation-list.ts";
export {
  REVOCATION_COPIES as ENDED_COPIES,
  type RevocationEntry as EndedSession,
  RevocationTableView as EndedSessions,
  revocationPartition as endedPartition,
} from "./tokens/revocation-table.ts";
