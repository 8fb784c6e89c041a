// What a gate uses, as "#authorizer". A project with a web/ of its own has it as "realmgate/authorizer", so no export may go.
export { Cached } from "./cached.ts";
export { type Caller, isCaller } from "./caller.ts";
export { bearerToken, cookieValues, type HeaderReader, isFromOtherOrigin } from "./credentials.ts";
export { type Decision, type Denial, decide } from "./decision.ts";
export { decisionLine } from "./decision-log.ts";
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
} from "./declared.ts";
export { describePolicy } from "./describe.ts";
export { ENDED_COPIES, type EndedSession, EndedSessions, endedPartition } from "./ended-sessions.ts";
export { messageOf } from "./errors.ts";
export { Guard } from "./guard.ts";
export { fetchJson, isRecord, isStringList } from "./json.ts";
export { KEYS_MAX_AGE_MS, KEYS_REFETCH_AFTER_MS, KeySet, TOKEN_ALGORITHM } from "./keys.ts";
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
} from "./realms.ts";
export { errorResponse, REFUSALS, refusalMessage, refusalResponse } from "./refusals.ts";
export { EDGE_MAX_AGE_MS, PUBLISHED_MAX_AGE_MS, type RevocationList, revocationsUrl } from "./revocations.ts";
export { realmsOf } from "./rules.ts";
export { isAtOrBelow, REFUSED_PATH, type Site } from "./site.ts";
export { CLOCK_TOLERANCE_SECONDS, LONGEST_TOKEN_SECONDS, MAX_TOKEN_LENGTH, machineSub } from "./tokens.ts";
export { cleanAudience, cleanUrl } from "./urls.ts";
