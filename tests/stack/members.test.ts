import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { bearer } from "../support/client.ts";
import { approvedPoll } from "../support/device.ts";
import { faulty } from "../support/faults.ts";
import { ageRoleChecks } from "../support/role-checks.ts";
import { rolesOf, subOf } from "../support/roles.ts";
import { useStack } from "../support/use-stack.ts";

const MINUTE = 60_000;
const MEMBERS = [
  { github: "@Octo", roles: ["admin"] },
  { github: "changes-hands", roles: ["handed"] },
  { github: 4242, roles: ["numbered"] },
  { githubOrg: "Acme", roles: ["org"] },
  { githubTeam: "acme/support", roles: ["support"] },
  { email: "pat@example.com", roles: ["pat"] },
  { email: "late@example.com", roles: ["late"], until: "2020-01-01" },
  { emailDomain: "Example.ORG", roles: ["domain"] },
  { realm: "internal", provider: "microsoft", claims: { groups: "g-1" }, roles: ["viewer"] },
  { provider: "open", claims: { "plan.name": "gold" }, roles: ["gold"] },
  ...Array.from({ length: 600 }, (_, index) => ({ email: `guest-${index}@example.net`, roles: ["guest"] })),
];
const providers = JSON.stringify([{ id: "open", realm: "public", issuer: "https://open.example", clientId: "c" }]);
const configWith = (members) => ({ providers, members: JSON.stringify(members) });
const stack = useStack(configWith(MEMBERS));

const verified = (...addresses) => addresses.map((email) => ({ email, verified: true }));
const persona = ({ user, emails, ...more } = {}) =>
  stack.editPersona("github", stack.newGitHubUser(user, emails), more);
const signedIn = (profile) => stack.signedIn("public", persona(profile));
const age = (client, ms, realm = "public") => ageRoleChecks(stack, [subOf(client, realm)], ms);
const isMemberships = ({ url }) => /memberships|teams/.test(url);

async function scopeAskedOfGitHub() {
  const { url } = (await stack.client().post("/api/auth/public/sign-in/social", { provider: "github" })).json;
  return new URL(url).searchParams.get("scope");
}

async function atOpenProvider(claims) {
  const name = `open-${Math.random()}`;
  stack.editPersona("openid", name, { sub: name, ...claims });
  const client = stack.client();
  await client.signIn("public", name, undefined, "open");
  return Object.assign(client, { name });
}

test.each([
  [{ user: { id: 4242 } }, ["numbered"]],
  [{ user: { login: "4242" } }, []],
  [{ orgs: ["ACME"], teams: ["Acme/support"] }, ["org", "support"]],
  [{ orgs: [...Array.from({ length: 150 }, (_, index) => `other-${index}`), "acme"] }, ["org"]],
  [{ pendingOrgs: ["acme"] }, []],
  [{ orgs: ["acme-labs"], teams: ["other/support"] }, []],
  [{ emails: verified("first@example.net", "Pat@Example.com", "a@example.org") }, ["domain", "pat"]],
  [{ user: { email: "pat@example.com" }, emails: [{ email: "pat@example.com", verified: false }] }, []],
  [{ emails: verified("a@evil-example.org", "late@example.com") }, []],
  [{ emails: verified("guest-599@example.net") }, ["guest"]],
])("GitHub account %# has the roles that its entries give", async (profile, roles) => {
  expect(decodeJwt((await signedIn(profile)).token("public")).roles ?? []).toEqual(roles);
});

test("a public token with no role has no such claim, and a public admin is not staff's", async () => {
  expect(decodeJwt((await signedIn()).token("public"))).not.toHaveProperty("roles");
  const octo = await stack.signedIn("public", "octo");
  expect(await rolesOf(octo)).toEqual(["admin"]);
  for (const path of ["/api/sso/internal/value", "/api/sso/internal/admin/people"]) {
    expect([(await octo.call(path)).status, (await stack.call(path, bearer(octo.token("public")))).status]).toEqual([
      401, 401,
    ]);
  }
});

test("a login stays with the account that first signed in with it", async () => {
  const first = persona({ user: { login: "Changes-Hands" } });
  expect(await rolesOf(await stack.signedIn("public", first))).toEqual(["handed"]);
  stack.editPersona("github", first, { user: { id: Number(first.slice("user-".length)), login: "renamed" } });
  expect(await rolesOf(await signedIn({ user: { login: "changes-hands" } }))).toEqual([]);
  expect(await rolesOf(await stack.signedIn("public", first))).toEqual(["handed"]);
});

test.each([
  [{ email: "pat@example.com", email_verified: true }, ["pat"]],
  [{ email: "pat@example.com", email_verified: "true" }, ["pat"]],
  [{ email: "pat@example.com" }, []],
  [{ email: "pat@example.com", email_verified: false }, []],
  [{ preferred_username: "octo", roles: ["admin"], groups: ["g-1"] }, []],
])("at an OpenID provider, the claims %j give %j", async (claims, roles) => {
  expect(await rolesOf(await atOpenProvider(claims))).toEqual(roles);
});

test("claims are asked again, in both realms", async () => {
  const name = stack.newStaff({
    groups: ["g-0", "g-1"],
    roles: ["own"],
    email: "pat@example.com",
    email_verified: true,
  });
  const [staff, user] = [await stack.signedIn("internal", name), await atOpenProvider({ plan: { name: "gold" } })];
  expect([await rolesOf(staff, "internal"), await rolesOf(user)]).toEqual([["own", "viewer"], ["gold"]]);
  stack.editPersona("microsoft", name, { groups: ["g-0"] });
  stack.editPersona("openid", user.name, { plan: { name: "free" } });
  await ageRoleChecks(stack, [subOf(staff, "internal"), subOf(user)], MINUTE);
  expect([await rolesOf(staff, "internal"), await rolesOf(user)]).toEqual([["own"], []]);
});

test("leaving the organisation takes the role from a browser and its command line, and joining gives it", async () => {
  const name = persona({ orgs: ["acme"] });
  const browser = await stack.signedIn("public", name);
  const session = (await (await approvedPoll(stack, browser, "public"))()).json.access_token;
  const ofLogin = async () => decodeJwt((await stack.call("/api/auth/public/token", bearer(session))).json.token).roles;
  expect(await ofLogin()).toEqual(["org"]);
  stack.editPersona("github", name, { orgs: [] });
  await age(browser, MINUTE);
  expect([await rolesOf(browser), await ofLogin()]).toEqual([[], undefined]);
  stack.editPersona("github", name, { orgs: ["acme"] });
  await age(browser, MINUTE);
  expect(await rolesOf(browser)).toEqual(["org"]);
});

test("a token that GitHub no longer takes ends the session, and is stored only encrypted", async () => {
  const name = persona({ orgs: ["acme"] });
  const seen = {};
  stack.intercept = (_service, { url, headers }) => void (url.includes("memberships") && Object.assign(seen, headers));
  const client = await stack.signedIn("public", name);
  expect(JSON.stringify(await stack.items("AUTH_TABLE")) + stack.lines).not.toContain(seen.authorization.split(" ")[1]);
  stack.editPersona("github", name, undefined);
  await age(client, MINUTE);
  expect(await rolesOf(client)).toBe(401);
});

describe.each([
  ["fails", (response) => response.writeHead(502).end()],
  ["limits our rate", (response) => response.writeHead(403, { "x-ratelimit-remaining": "0" }).end("{}")],
  ["answers a page", (response) => response.writeHead(200).end("<html>")],
])("while GitHub %s", (_, answer) => {
  test("a member keeps the role for the grace and then waits, and a user with none goes on", async () => {
    const [member, other] = [await signedIn({ orgs: ["acme"] }), await signedIn()];
    stack.intercept = (service, request, response) =>
      service === "github" && isMemberships(request) && Boolean(answer(response));
    await age(member, 20 * MINUTE);
    expect(await rolesOf(member)).toEqual(["org"]);
    for (const client of [member, other]) await age(client, 30 * MINUTE);
    expect([await rolesOf(member), await rolesOf(other)]).toEqual([503, []]);
    stack.intercept = undefined;
    await age(member, MINUTE);
    expect(await rolesOf(member)).toEqual(["org"]);
  });
});

test.each([/emails/, /teams/])(
  "a sign-in that cannot read %s fails, and does not go on with fewer roles",
  async (path) => {
    stack.intercept = faulty("github", "fails", ({ url }) => path.test(url));
    expect((await stack.client().signIn("public", persona())).text).toContain("GitHub could not be reached");
  },
);

test("addresses that the token may not read match nobody, and the stored one stays as a label", async () => {
  const name = persona({ emails: verified("pat@example.com") });
  await stack.signedIn("public", name);
  stack.intercept = (_service, { url }, response) =>
    url.includes("/user/emails") && Boolean(response.writeHead(404).end("{}"));
  const { email, roles } = decodeJwt((await stack.signedIn("public", name)).token("public"));
  expect([email, roles]).toEqual(["pat@example.com", undefined]);
});

test("a deploy gives and takes roles with no new sign-in, but not by a login that has changed hands", async () => {
  expect(await scopeAskedOfGitHub()).toBe("user:email read:org");
  const leaver = await signedIn({ orgs: ["acme"], emails: verified("pat@example.com") });
  const joiner = await signedIn({ user: { login: "joiner" }, emails: verified("joiner@example.com") });
  const former = persona({ user: { login: "sold" } });
  const seller = await stack.signedIn("public", former);
  stack.editPersona("github", former, undefined);
  const buyer = persona({ user: { login: "sold" } });
  const until = new Date(Date.now() + 5 * MINUTE).toISOString();
  await stack.start(
    configWith([
      { github: "joiner", roles: ["by-login"] },
      { email: "joiner@example.com", roles: ["by-address"], until },
      { github: "sold", roles: ["sold"] },
    ]),
  );
  expect(await Promise.all([leaver, joiner, seller].map((client) => rolesOf(client)))).toEqual([
    [],
    ["by-address", "by-login"],
    [],
  ]);
  expect(decodeJwt(joiner.token("public")).exp).toBe(Math.floor(Date.parse(until) / 1000));
  expect(await rolesOf(await stack.signedIn("public", buyer))).toEqual(["sold"]);
  expect(await scopeAskedOfGitHub()).toBe("user:email");
});
