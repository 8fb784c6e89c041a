import { decide } from "../../authorizer/policy/decision.ts";
import type { Policy } from "../../authorizer/policy/rules.ts";
import { isGatePath } from "../../authorizer/stack/gate-paths.ts";
import { authPath, callbackUrl, PROVIDER_IDS, type Realm, signInPath } from "../../authorizer/stack/realms.ts";
import { isRecord } from "../../authorizer/support/json.ts";
import { type Answer, ask, printable } from "./site.ts";
import { NO_BODY_PATH, NO_BODY_PATIENCE_MS, type Surveyed } from "./smoke-site.ts";

export interface Check {
  name: string;
  /** Runs the check, and throws what is wrong. */
  run(site: string): Promise<void>;
  lookAt: string;
}

const SERVER_LOG = "the server function's log";
const APP_LOG = "the app function's log";
const ADMIN_PAGE = "/sso/internal/admin";
const ADMIN_API = "/api/sso/internal/admin";
const STARTERS_API = "/api/sso/public/value";

function must(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Error(problem);
}

async function expectStatus(status: number, ...request: Parameters<typeof ask>): Promise<Answer> {
  const answer = await ask(...request);
  const said = answer.json.message ? ` ("${printable(answer.json.message)}")` : "";
  must(answer.status === status, `${request[1]} answered ${answer.status}, not ${status}${said}.`);
  return answer;
}

function expectHeader({ headers }: Answer, name: string, part: string): void {
  must(headers.get(name)?.includes(part), `The header ${name} lacks "${part}".`);
}

async function keyIds(site: string, realm: Realm): Promise<unknown[]> {
  const answer = await expectStatus(200, site, `${authPath(realm)}/jwks`);
  const keys = Array.isArray(answer.json.keys) ? answer.json.keys.filter(isRecord) : [];
  must(keys.length > 0 && keys.every(({ kty, kid }) => kty === "RSA" && kid), "The answer holds no RSA key set.");
  must(!keys.some((key) => "d" in key), "A private key is published.");
  expectHeader(answer, "cache-control", "max-age");
  return keys.map(({ kid }) => kid);
}

const pageCheck = (path: string): Check => ({
  name: `the page ${path}`,
  lookAt: `${SERVER_LOG}; for a 403, the gateway's API key and the firewall`,
  run: async (site) => expectHeader(await expectStatus(200, site, path), "content-type", "text/html"),
});

const noBodyCheck = (status: number, body?: object): Check => ({
  name: `a ${status} with no body ends`,
  lookAt: `${SERVER_LOG} for a timeout, and until it passes give such answers a body in your own routes`,
  async run(site) {
    const answer = await ask(site, NO_BODY_PATH, { body, timeoutMs: NO_BODY_PATIENCE_MS }).catch(() => undefined);
    must(answer, `The answer was cut off, or did not end within ${NO_BODY_PATIENCE_MS / 1000} s.`);
    must(answer.status === status, `${NO_BODY_PATH} answered ${answer.status}, not ${status}.`);
    must(answer.text === "", "The answer gained a body on its way.");
  },
});

function checksOf(realm: Realm, { realms, providers, policy }: Surveyed): Check[] {
  // Only the starter is sure to have a public route. The admin API is in every stack.
  const api = realm === "public" && realms.length > 1 ? STARTERS_API : ADMIN_API;
  return [
    {
      name: `${realm} keys and revocations`,
      lookAt: `${SERVER_LOG}, and its access to the auth table and to SSM`,
      async run(site) {
        await keyIds(site, realm);
        const { json } = await expectStatus(200, site, `${authPath(realm)}/revoked`);
        must(Array.isArray(json.sessions), "The answer is not a revocation list.");
      },
    },
    {
      name: `${realm} issuer`,
      lookAt: "the config key domain, and whether this is the address in the stack's output url",
      async run(site) {
        const { json } = await expectStatus(200, site, `${authPath(realm)}/.well-known/openid-configuration`);
        must(json.issuer === site + authPath(realm), `The issuer is ${printable(json.issuer)}.`);
      },
    },
    {
      name: `${realm} API refuses strangers`,
      lookAt: "the policy, the authorizer's log, its base URL, and the gateway's responses",
      async run(site) {
        const isOpen = policy ? decide(policy, { method: "GET", path: api }, []).reason !== "no-token" : undefined;
        if (api === STARTERS_API && (isOpen ?? (await ask(site, api)).status === 404)) return;
        // Well formed, so that the authorizer must fetch the keys to refuse it.
        const parts = [{ alg: "RS256", kid: "smoke" }, { iss: site + authPath(realm) }, {}];
        const unsigned = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
        for (const bearer of [undefined, unsigned]) {
          const answer = await expectStatus(401, site, api, { bearer });
          must(answer.json.message, "The 401 is not JSON with a message.");
          expectHeader(answer, "www-authenticate", "Bearer");
          expectHeader(answer, "cache-control", "no-store");
        }
      },
    },
    ...providers[realm].map(
      (provider): Check => ({
        name: `${realm} sign-in leads to ${provider}`,
        lookAt: `the config keys that start with ${provider === PROVIDER_IDS[realm] ? provider : "provider"}, and ${SERVER_LOG}`,
        async run(site) {
          const { json } = await expectStatus(200, site, `${authPath(realm)}/sign-in/social`, { body: { provider } });
          const query = new URLSearchParams(URL.parse(String(json.url))?.search);
          must(query.get("client_id") && query.get("state"), "The answer is no provider's address.");
          const returnsTo = query.get("redirect_uri");
          must(returnsTo === callbackUrl(site, realm, provider), `It returns to ${printable(returnsTo)}.`);
        },
      }),
    ),
  ];
}

/** A path of each rule that closes some of the app's own pages. */
function protectedPages(policy: Policy | undefined): string[] {
  const paths = policy?.rules.map(({ prefix }) => prefix.replaceAll("*", "any")) ?? [];
  const isClosed = (path: string): boolean => !policy || !decide(policy, { method: "GET", path }, []).allow;
  return paths.filter((path) => !isGatePath(path) && !path.startsWith("/api/") && isClosed(path));
}

const KEYS_APART: Check = {
  name: "the realms share no key",
  lookAt: "the items keys#public and keys#internal in the auth table",
  async run(site) {
    const [ofPublic, ofStaff] = await Promise.all([keyIds(site, "public"), keyIds(site, "internal")]);
    must(!ofPublic.some((kid) => ofStaff.includes(kid)), "A key is in both sets.");
  },
};

export const checksFor = (surveyed: Surveyed): Check[] => [
  {
    name: "the page /",
    lookAt: APP_LOG,
    async run(site) {
      // It may be protected, redirect, or lie outside the app's basePath.
      const { status, json } = await ask(site, "/");
      must(status < 500 && json.reason !== "gateway", `/ answered ${status}.`);
    },
  },
  {
    name: "the app's guard",
    lookAt: APP_LOG,
    async run(site) {
      // CloudFront and the gateway let this path through, and only a guard refuses it.
      const { json } = await expectStatus(403, site, "/smoke%2Fcheck");
      must(json.reason === "ambiguous-path", "The refusal is not the guard's.");
    },
  },
  {
    name: "protected pages refuse strangers",
    lookAt: "the policy, and whether this folder's policy is the one that was deployed",
    async run(site) {
      for (const path of [ADMIN_PAGE, ...protectedPages(surveyed.policy)]) {
        const { status, headers } = await ask(site, path);
        const isLedAway = /\/sso\/(public|internal)\?/.test(headers.get("location") ?? "");
        must(isLedAway || status === 401 || status === 403, `${path} answered a stranger with ${status}.`);
      }
    },
  },
  ...surveyed.realms.map(signInPath).map(pageCheck),
  {
    name: "security headers",
    lookAt: "whatever stands in front of CloudFront",
    async run(site) {
      const page = await expectStatus(200, site, signInPath(surveyed.realms[0] ?? "public"));
      expectHeader(page, "content-security-policy", "frame-ancestors");
      expectHeader(page, "strict-transport-security", "max-age");
      expectHeader(page, "x-content-type-options", "nosniff");
      expectHeader(page, "cache-control", "no-store");
    },
  },
  {
    name: "static files",
    lookAt: "the assets bucket's files and policy, and CloudFront's behaviour for /_next/static/*",
    async run(site) {
      const { text } = await expectStatus(200, site, signInPath(surveyed.realms[0] ?? "public"));
      const files = new Set(text.match(/\/_next\/static\/[\w./~-]+\.(js|css)/g));
      must(files.size > 0, "The page names no static file.");
      for (const file of files) {
        const answer = await expectStatus(200, site, file);
        expectHeader(answer, "content-type", file.endsWith(".js") ? "javascript" : "css");
        expectHeader(answer, "cache-control", "immutable");
      }
    },
  },
  ...(surveyed.hasNoBodyPath ? [noBodyCheck(202, {}), noBodyCheck(405)] : []),
  ...surveyed.realms.flatMap((realm) => checksOf(realm, surveyed)),
  ...(surveyed.realms.length > 1 ? [KEYS_APART] : []),
];
