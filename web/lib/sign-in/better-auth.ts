import { betterAuth } from "better-auth/minimal";
import { genericOAuth } from "better-auth/plugins/generic-oauth";
import { authPath, cookiePrefix, perRealm, type Realm, signInPath } from "#authorizer/stack/realms.ts";
import { Cached } from "#authorizer/support/cached.ts";
import { log, problemIn } from "#runtime/support/problem.ts";
import { baseUrl, tokenSettings } from "../config/settings.ts";
import { providersOf } from "../providers/configured.ts";
import { cookieSecret, isSecure } from "../sessions/cookies.ts";
import { dynamoAdapter } from "../store/adapter.ts";
import { currentAttempt } from "./attempt.ts";
import { oauthConfig } from "./better-auth-provider.ts";

const SIGN_IN_SECONDS = 600;

const ownField = <const Type extends "string" | "number" | "string[]">(type: Type) =>
  ({ type, required: false, input: false }) as const;

async function create(realm: Realm) {
  const { idleSeconds } = tokenSettings().sessions[realm];
  return betterAuth({
    baseURL: baseUrl(),
    basePath: authPath(realm),
    secret: await cookieSecret(realm),
    database: dynamoAdapter({ realm }),
    plugins: [genericOAuth({ config: providersOf(realm).map((provider) => oauthConfig(realm, provider)) })],
    session: {
      expiresIn: idleSeconds,
      additionalFields: {
        personName: ownField("string"),
        client: ownField("string"),
        signedInAt: ownField("number"),
        authenticatedAt: ownField("number"),
        roles: ownField("string[]"),
        memberships: ownField("string[]"),
        checkedAt: ownField("number"),
        endsAt: ownField("number"),
        upstreamId: ownField("string"),
        provider: ownField("string"),
        providerName: ownField("string"),
        providerTerms: ownField("string"),
        providerDeclaration: ownField("string"),
        fingerprint: ownField("string"),
      },
    },
    account: { accountLinking: { enabled: false }, updateAccountOnSignIn: false },
    // The table's own expiry removes abandoned sign-ins. Better Auth's clean-up would scan.
    verification: { disableCleanup: true },
    databaseHooks: {
      session: {
        create: {
          async before({ userAgent }) {
            const { facts } = currentAttempt();
            // No session is made unless `better-auth-provider.ts` has verified this sign-in.
            if (!facts) return false;
            return { data: { ...facts, userAgent: userAgent?.slice(0, 200) } };
          },
          async after({ id }) {
            currentAttempt().sessionId = id;
          },
        },
      },
    },
    advanced: {
      cookiePrefix: cookiePrefix(baseUrl(), realm),
      // `true` would put __Secure- before our own prefix.
      useSecureCookies: false,
      defaultCookieAttributes: { secure: isSecure() },
      cookies: { state: { attributes: { maxAge: SIGN_IN_SECONDS } } },
      ipAddress: { disableIpTracking: true },
    },
    onAPIError: { errorURL: baseUrl() + signInPath(realm), throw: true },
    // Our own limit covers the endpoints that never reach Better Auth too.
    rateLimit: { enabled: false },
    telemetry: { enabled: false },
    logger: {
      level: "error",
      // Only the message: the details can hold a state or a token.
      log(_level, message, ...details) {
        currentAttempt().problem ??= details.map(problemIn).find(Boolean);
        log("better-auth", { realm, message });
      },
    },
  });
}

type Auth = Awaited<ReturnType<typeof create>>;

const instances = perRealm((realm) => new Cached(() => create(realm)));

export const authOf = (realm: Realm): Promise<Auth> => instances[realm].get(Number.POSITIVE_INFINITY);
