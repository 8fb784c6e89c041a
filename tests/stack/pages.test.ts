import { expect, test } from "vitest";
import { bearer, call } from "../support/client.ts";
import { TestStack } from "../support/stack.ts";
import { useStack } from "../support/use-stack.ts";

const stack = useStack();
const ADMIN = "/sso/internal/admin";
const STAFF = "/api/sso/internal/value";

test.each(["/sso/public", "/sso/no/such-page"])(
  "%s has the security headers, and a nonce on every script",
  async (path) => {
    const { headers, text } = await stack.client().open(path);
    const [, nonce] = /script-src [^;]*'nonce-([^']+)'/.exec(headers["content-security-policy"]);
    expect(text.match(/<script[^>]*>/g).filter((tag) => !tag.includes(`nonce="${nonce}"`))).toEqual([]);
    expect(headers["content-security-policy"]).not.toContain("unsafe-eval");
    expect(headers).toMatchObject({
      "cache-control": expect.stringContaining("no-store"),
      "strict-transport-security": "max-age=31536000",
      "x-content-type-options": "nosniff",
      "x-frame-options": "DENY",
    });
  },
);

test("the app's headers are the app's", async () => {
  const { status, headers } = await stack.client().open("/");
  expect([status, headers["content-security-policy"]]).toEqual([200, undefined]);
});

test("a protected page sends a stranger to sign in, with the way back", async () => {
  const { status, headers } = await stack.call(`${ADMIN}?q=a%26b`, { headers: { accept: "text/html" } });
  const target = new URL(headers.location, stack.url);
  expect([status, headers["cache-control"], target.origin + target.pathname]).toEqual([
    307,
    "no-store",
    `${stack.url}/sso/internal`,
  ]);
  expect(target.searchParams.get("next")).toBe(`${ADMIN}?q=a%26b`);
});

test("a refusal shows the roles held and those needed", async () => {
  const client = await stack.signedIn("internal", stack.newStaff({ roles: ["Admin"] }));
  const message = "This needs the role admin or viewer, and you hold Admin.";
  const [page, api] = [await client.open(ADMIN), await client.call(STAFF)];
  expect([page.status, api.status]).toEqual([403, 403]);
  expect(page.text).toContain(message);
  expect(api.json.message).toContain(message);
});

test.each([
  [`${ADMIN}/`, {}],
  [`${ADMIN}.rsc`, {}],
  [`${ADMIN}.segments/_tree.segment.rsc`, {}],
  [`${ADMIN}?_rsc=1`, { rsc: "1" }],
  ["/sso/internal/%61dmin", {}],
  ["/sso//internal/admin", {}],
  [`/_next/static/../..${ADMIN}`, {}],
  [`/_next/image?url=${ADMIN}&w=64&q=75`, {}],
  ["/", { "x-matched-path": ADMIN, "x-invoke-path": ADMIN, "x-middleware-rewrite": ADMIN }],
  [ADMIN, { "x-middleware-subrequest": "proxy:proxy:proxy:proxy:proxy", "x-isr": "1", "x-prerender-revalidate": "x" }],
])("%s with %j shows a GitHub user nothing of the admin page", async (path, headers) => {
  const staff = await stack.signedIn("internal", stack.newStaff({ name: "AAA Listed Person", roles: ["viewer"] }));
  const shown = (await staff.call(ADMIN)).text;
  expect(shown).toMatch(/AAA Listed Person/);
  expect(shown).toMatch(/Audit log/);
  const answer = await (await stack.signedIn("public", "octo")).call(path, { headers });
  expect(answer.text).not.toMatch(/AAA Listed Person|Audit log/);
  expect(answer.status).toBeLessThan(500);
});

test.each([
  "nxtPrealm=internal",
  "%6ExtP%72ealm=internal",
  "nxtIrealm=internal",
  "realm=internal&nxtPother=1",
  "nxtPrealm=public&nxtPrealm=internal",
])("the query %s does not replace the segment that was judged", async (query) => {
  expect((await stack.call(`/sso/public?${query}`)).text).toContain("<h1>Sign in</h1>");
});

test("a path with dot segments is refused even for an admin", async () => {
  const admin = await stack.signedIn("internal", "admin");
  const { status, json } = await admin.call("/api/auth/%2e%2e/sso/internal/value");
  expect([status, json.reason]).toEqual([403, "ambiguous-path"]);
});

test("a request that slips past the authorizer meets the policy again", async () => {
  const gateway = new URL(stack.outputs.gatewayUrl);
  const key = stack.local.resources.find(({ type }) => type.endsWith(":ApiKey")).computed.value;
  const reasonFor = async (path, persona) => {
    const token = persona ? (await stack.signedIn("internal", persona)).token("internal") : "none";
    const headers = { ...bearer(token).headers, "x-api-key": key };
    return (await call(gateway.origin, gateway.pathname + path, { headers })).json?.reason;
  };
  const asData = `/_next/data/build${STAFF}.json`;
  const reasons = [await reasonFor(asData), await reasonFor(asData, "no-role"), await reasonFor(asData, "viewer")];
  expect(reasons).toEqual(["invalid-token", "missing-role", undefined]);
  for (const path of [`/open/..${STAFF}`, "/api/auth/public/../../sso/internal/admin/trail/export"]) {
    expect(await reasonFor(path, "viewer")).toBe("ambiguous-path");
  }
});

test("a page never writes as the other realm's user", async () => {
  const client = await stack.signedIn("internal", "admin");
  const options = { method: "POST", json: { value: "x" }, headers: { "x-expected-sub": "somebody-else" } };
  expect((await client.call("/api/sso/public/value", options)).json.reason).toBe("other-caller");
});

test("a stack with no credentials starts, and each page says what to set", async () => {
  const keys = [
    "githubClientId",
    "githubClientSecret",
    "microsoftClientId",
    "microsoftClientSecret",
    "microsoftTenantId",
  ];
  const bare = new TestStack();
  try {
    await bare.start(Object.fromEntries(keys.map((key) => [key, ""])));
    const text = (await bare.call("/sso/public")).text + (await bare.call("/sso/internal")).text;
    // On this machine they go in a file, as GITHUB_CLIENT_ID and so on.
    const variables = keys.map((key) => key.replace(/[A-Z]/g, "_$&").toUpperCase());
    for (const expected of [...variables, ...Object.values(bare.outputs.callbackUrls)])
      expect(text).toContain(expected);
    expect((await bare.client().post("/api/auth/public/sign-in/social", { provider: "github" })).json.reason).toBe(
      "not-configured",
    );
    expect((await bare.client().refresh("internal")).status).toBe(401);
  } finally {
    await bare.remove();
  }
});
