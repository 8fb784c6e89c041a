// Roles that an admin gives, requests for them, and the admin API.

import { join } from "node:path";
import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { createVerifier } from "../../authorizer/verify.ts";
import { DEVICE_GRANT_TYPE } from "../../web/lib/oauth-server/metadata.ts";
import { auditLogOf } from "../support/audit-log.ts";
import { bearer, form } from "../support/client.ts";
import { useFolder } from "../support/command.ts";
import { eventually } from "../support/eventually.ts";
import { faulty, isFrom } from "../support/faults.ts";
import { checkOutRelease } from "../support/releases.ts";
import { apiOf, rolesOf, subOf } from "../support/roles.ts";
import { useStack } from "../support/use-stack.ts";

const [API, VALUE] = ["/api/sso/internal/admin", "/api/sso/internal/value"];
const SECRET = "s".repeat(32);
const machine = (id, more) => ({ id, realm: "internal", roles: ["admin"], ...more });
const MACHINES = [
  machine("offboarding", { admin: true, redirectUris: ["https://tools.example.com/callback"] }),
  machine("reader", { admin: true, roles: ["viewer"] }),
  machine("plain"),
];
const MANY = ["a", "b", "c", "d", "e", "f"];
const config = {
  assignableRoles: JSON.stringify({ public: ["beta", ...MANY], internal: ["viewer", "admin"] }),
  members: JSON.stringify([{ github: "octo", roles: ["beta"] }]),
  clients: JSON.stringify(MACHINES),
  clientSecrets: JSON.stringify(Object.fromEntries(MACHINES.map(({ id }) => [id, SECRET]))),
};
const stack = useStack(config);
const staff = {};
beforeAll(async () => {
  for (const persona of ["admin", "viewer"]) staff[persona] = await stack.signedIn("internal", persona);
});

const newUser = (user) => stack.signedIn("public", stack.newGitHubUser(user));
const newStaff = () => stack.signedIn("internal", stack.newStaff());
const give = (api, role, json = {}, by = staff.admin) => by.call(`${api}/roles/${role}`, { method: "PUT", json });
const take = (api, role) => staff.admin.call(`${api}/roles/${role}`, { method: "DELETE" });
const statusWith = async (token) => (await stack.call(VALUE, bearer(token))).status;
const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toISOString();
const ask = (client, role, reason = "To try it", realm = "public") =>
  client.post(`/api/auth/${realm}/access-requests`, { role, reason });
const openOf = async (sub) =>
  (await staff.viewer.call(`${API}/requests`)).json.items.filter((item) => item.sub === sub);
const eventsAbout = async (sub) =>
  (await auditLogOf(stack))
    .filter(({ subject, role }) => role && subject.sub === sub)
    .map(({ kind, actor, detail }) => [kind, actor.name, detail]);

const releases = { first: useFolder(), second: useFolder() };

async function verifiersOfEveryRelease() {
  const earlier = Object.entries(releases).map(async ([name, folder]) => {
    checkOutRelease(name, folder);
    return (await import(join(folder, "authorizer/verify.ts"))).createVerifier;
  });
  return [createVerifier, ...(await Promise.all(earlier))];
}

describe("a role that an admin gives", () => {
  test("shows at the next try, at the authorizer and at the guard", async () => {
    for (const path of [VALUE, "/sso/internal/admin"]) {
      const user = await newStaff();
      expect((await user.call(path)).status).toBe(403);
      await give(apiOf(user, "internal"), "viewer");
      expect((await user.call(path)).status).toBe(200);
      expect(decodeJwt(user.token("internal")).roles).toEqual(["viewer"]);
    }
  });

  test("is refused by verifiers of every release once it is taken or cut short, and nobody is signed out", async () => {
    const [taken, shortened] = [await newStaff(), await newStaff()];
    const verifiers = (await verifiersOfEveryRelease()).map((create) =>
      create({ auth: stack.outputs.auth, audience: stack.url }),
    );
    const outcomes = (token) =>
      Promise.all(
        verifiers.map((one) =>
          one.verify(token, { realm: "internal" }).then(
            ({ roles }) => `${roles}`,
            ({ code }) => code,
          ),
        ),
      );
    for (const user of [taken, shortened]) await give(apiOf(user, "internal"), "viewer");
    const tokens = await Promise.all(
      [taken, shortened].map(async (user) => (await user.refresh("internal")).json.token),
    );
    expect(await Promise.all(tokens.map(statusWith))).toEqual([200, 200]);
    expect(await outcomes(tokens[0])).toEqual(Array(3).fill("viewer"));
    await take(apiOf(taken, "internal"), "viewer");
    await give(apiOf(shortened, "internal"), "viewer", { until: inSeconds(120) });
    for (const token of tokens) {
      await eventually(() => statusWith(token)).toBe(401);
      await eventually(() => outcomes(token)).toEqual(Array(3).fill("revoked-token"));
    }
    await eventually(async () => (await taken.call(VALUE)).status).toBe(403);
    expect((await shortened.call(VALUE)).status).toBe(200);
    const { exp, sid } = decodeJwt(shortened.token("internal"));
    expect(exp * 1000).toBeLessThanOrEqual(Date.now() + 120_000);

    // A token of the new series dies with its session, like any other.
    await stack.call("/api/auth/internal/sign-out", {
      method: "POST",
      json: {},
      ...bearer(shortened.token("internal")),
    });
    expect(await rolesOf(shortened, "internal")).toBe(401);
    await eventually(async () => (await stack.call("/api/auth/internal/revoked")).json.sessions).toContain(sid);
  });

  test("is in no token that was being made while it was taken", async () => {
    const user = await newStaff();
    const api = apiOf(user, "internal");
    await give(api, "viewer");
    await stack.changeRecord(`session#internal#${decodeJwt(user.token("internal")).sid}`, { tokensExpireAt: 1 });
    stack.intercept = async (_service, request, _response, body) => {
      if (!/UpdateItem/.test(request.headers["x-amz-target"]) || !body.includes("tokensExpireAt")) return false;
      stack.intercept = undefined;
      expect((await take(api, "viewer")).status).toBe(200);
      return false;
    };
    expect([await rolesOf(user, "internal"), stack.intercept]).toEqual([[], undefined]);
  });

  test("is taken by the finisher when the request is cut short", async () => {
    const user = await newStaff();
    await give(apiOf(user, "internal"), "viewer");
    const { token } = (await user.refresh("internal")).json;
    stack.intercept = faulty(
      "dynamodb",
      "fails",
      (request, body) => isFrom(stack.server, request) && /"Item".*revoked#/.test(body),
    );
    const { status, json } = await take(apiOf(user, "internal"), "viewer");
    expect([status, json.message]).toEqual([503, expect.stringContaining("The change is stored")]);
    await eventually(() => statusWith(token)).toBe(401);
  });

  test("lets its admin act no longer once it is taken, though their token is still accepted", async () => {
    const [deputy, user] = [await newStaff(), await newUser()];
    await give(apiOf(deputy, "internal"), "admin");
    await deputy.refresh("internal");
    // What a taking leaves when nothing is on the revocation list yet.
    await stack.changeRecord(`user#internal#${subOf(deputy, "internal")}`, { assignedRoles: [], tokenSeries: 1 });
    const { status, json } = await give(apiOf(user), "beta", {}, deputy);
    expect([status, json.message]).toEqual([401, expect.stringContaining("Your roles have changed")]);
    expect(await rolesOf(user)).toEqual([]);
  });

  test.each([
    ["viewer", {}, "not among the public realm's assignableRoles"],
    ["Beta", {}, "not among"],
    ["beta", { until: "tomorrow" }, "until: must be a date"],
    ["beta", { until: "2020-01-01T00:00:00Z" }, "must be in the future"],
    ["beta", { untill: "2099-01-01" }, "untill"],
  ])("cannot be %s with %j", async (role, body, problem) => {
    const user = await newUser();
    const { status, json } = await give(apiOf(user), role, body);
    expect([status, json.message, await rolesOf(user)]).toEqual([400, expect.stringContaining(problem), []]);
  });

  test("is never their own, and a viewer gives none", async () => {
    const own = await give(apiOf(staff.admin, "internal"), "viewer");
    const byViewer = await give(apiOf(await newUser()), "beta", {}, staff.viewer);
    expect([own.status, own.json.reason, byViewer.status]).toEqual([403, "own-account", 403]);
  });

  test("is told apart from one of members, which no admin can take", async () => {
    const octo = await stack.signedIn("public", "octo");
    expect((await take(apiOf(octo), "beta")).status).toBe(409);
    await stack.changeRecord(`user#public#${subOf(octo)}`, { tokenSeries: 1, isTakingRole: true });
    expect((await take(apiOf(octo), "beta")).status).toBe(409);
    await give(apiOf(octo), "a", { until: "2099-01-31" });
    expect((await staff.viewer.call(apiOf(octo))).json).toMatchObject({
      roles: ["a", "beta"],
      roleSources: [
        { role: "beta", from: "members", until: null },
        { role: "a", from: "admin", until: "2099-02-01T00:00:00.000Z" },
      ],
    });
  });

  test("costs a protected request no call to the store or the gate", async () => {
    const user = await newStaff();
    await give(apiOf(user, "internal"), "viewer", { until: inSeconds(3600) });
    await user.call(VALUE);
    const calls = [];
    stack.intercept = (service, { url }, _response, body) => {
      if (/\/token/.test(url) || (service === "dynamodb" && !/"(keys|revoked)#/.test(body)))
        calls.push(`${url}${body}`);
      return false;
    };
    await stack.local.streams.drained();
    calls.length = 0;
    expect((await user.call(VALUE)).status).toBe(200);
    expect(calls).toEqual([expect.stringContaining("staff-value")]);
  });

  test("is not lost to another that is given at the same time", async () => {
    const user = await newUser();
    await Promise.all(MANY.slice(0, 3).map((role) => give(apiOf(user), role)));
    expect(await rolesOf(user)).toEqual(MANY.slice(0, 3));
  });
});

describe("a request", () => {
  test("is one however often it is sent, is decided once, and each step is in the audit log", async () => {
    const user = await newUser({ name: "Asking Sample" });
    const answers = await Promise.all([1, 2, 3].map(() => ask(user, "beta", " To try\r\nit ")));
    expect(answers.map(({ json }) => json)).toEqual(Array(3).fill({ role: "beta", status: "pending" }));
    const open = await openOf(subOf(user));
    expect(open).toEqual([expect.objectContaining({ realm: "public", role: "beta", reason: "To try it" })]);
    const decide = (by, approve) => by.post(`${API}/requests/${open[0].id}`, { approve });
    const statuses = [
      await decide(staff.viewer, true),
      await decide(staff.admin, true),
      await decide(staff.admin, false),
    ];
    expect(statuses.map(({ status }) => status)).toEqual([403, 200, 404]);
    expect([await rolesOf(user), await openOf(subOf(user))]).toEqual([["beta"], []]);
    expect((await user.call("/api/auth/public/access-requests")).json.items).toEqual([
      { role: "beta", status: "granted" },
    ]);
    await take(apiOf(user), "beta");
    expect(await eventsAbout(subOf(user))).toEqual([
      ["access-requested", "Asking Sample", "beta: To try it"],
      ["access-approved", "Admin", "beta"],
      ["role-given", "Admin", "beta, for good"],
      ["role-taken", "Admin", "beta"],
    ]);
  });

  test("that was declined cannot be repeated that day, and a user has at most five pending", async () => {
    const user = await newUser();
    await ask(user, "beta");
    await staff.admin.post(`${API}/requests/${(await openOf(subOf(user)))[0].id}`, { approve: false });
    const statuses = [];
    for (const role of ["beta", ...MANY]) statuses.push((await ask(user, role)).status);
    expect([statuses, await rolesOf(user)]).toEqual([[429, 200, 200, 200, 200, 200, 429], []]);
    expect((await eventsAbout(subOf(user)))[1]).toEqual(["access-declined", "Admin", "beta"]);
    await staff.admin.call(`${apiOf(user)}/block`, { method: "PUT" });
    expect(await openOf(subOf(user))).toEqual([]);
  });

  test("needs a session, this origin, an assignable role and a short reason", async () => {
    const user = await newUser();
    const post = (client, headers) =>
      client.call("/api/auth/public/access-requests", { method: "POST", json: { role: "beta" }, headers });
    const answers = [
      await post(stack.client(), bearer(user.token("public")).headers),
      await post(user, { origin: "https://elsewhere.example" }),
      await post(user, { "x-expected-sub": "another" }),
      await user.call("/api/auth/public/access-requests", form({ role: "beta", sub: "another" })),
      await ask(user, "admin"),
      await ask(user, "beta", "a".repeat(501)),
    ];
    expect([answers.map(({ status }) => status), await openOf(subOf(user))]).toEqual([
      [401, 403, 401, 401, 400, 400],
      [],
    ]);
  });

  test("is never decided by whoever made it", async () => {
    await ask(staff.admin, "viewer", "", "internal");
    const [{ id }] = await openOf(subOf(staff.admin, "internal"));
    for (const approve of [true, false]) {
      expect((await staff.admin.post(`${API}/requests/${id}`, { approve })).json.reason).toBe("own-account");
    }
  });
});

describe("the admin API", () => {
  async function machineToken(client_id) {
    const fields = { grant_type: "client_credentials", client_id, client_secret: SECRET };
    return bearer((await stack.call("/api/auth/internal/oauth/token", form(fields))).json.access_token);
  }

  test("lists users and requests in pages, by realm and by search", async () => {
    const names = Array.from({ length: 27 }, (_, index) => `Listed ${index + 10}`);
    for (const name of names) await ask(await newUser({ name }), "f");
    await stack.signedIn(
      "internal",
      stack.newStaff({ name: "Listed Staff", email: "listed@example.com", roles: ["x"] }),
    );
    async function all(path, after = "") {
      const { items, next } = (await staff.viewer.call(`${API}/${path}&after=${after}`)).json;
      return next ? [...items, ...(await all(path, next))] : items;
    }
    expect((await all("people?q=LISTED&realm=Public")).map(({ name }) => name)).toEqual(names);
    expect(await all("people?q=listed&realm=internal")).toEqual([
      {
        sub: expect.any(String),
        realm: "internal",
        name: "Listed Staff",
        email: "listed@example.com",
        roles: ["x"],
        blocked: false,
      },
    ]);
    expect((await all("requests?")).map(({ name }) => name).filter((name) => names.includes(name))).toEqual(names);
    expect((await staff.viewer.open("/sso/internal/admin")).text).toContain('class="count">25+<');
  });

  test("takes a machine with admin, as far as its roles go, and no other", async () => {
    const api = apiOf(await newUser());
    async function statusesOf(id) {
      const token = await machineToken(id);
      const calls = [
        ["GET", api],
        ["PUT", `${api}/roles/beta`],
        ["GET", "/sso/internal/admin"],
      ];
      return Promise.all(calls.map(async ([method, path]) => (await stack.call(path, { method, ...token })).status));
    }
    expect(await Promise.all(["offboarding", "reader", "plain"].map(statusesOf))).toEqual([
      [200, 200, 403],
      [200, 403, 403],
      [403, 403, 403],
    ]);
    expect(await eventsAbout(api.split("/").at(-1))).toEqual([["role-given", "offboarding", "beta, for good"]]);
  });
});

test("a client with admin is no admin when it acts for one", async () => {
  const post = (endpoint, fields) =>
    stack.call(
      `/api/auth/internal/oauth/${endpoint}`,
      form({ client_id: "offboarding", client_secret: SECRET, ...fields }),
    );
  const { user_code: userCode, device_code } = (await post("device")).json;
  await staff.admin.post("/api/auth/internal/device/decide", { userCode, approve: true });
  const { access_token } = (await post("token", { grant_type: DEVICE_GRANT_TYPE, device_code })).json;
  expect((await stack.call(`${API}/people`, bearer(access_token))).json.reason).toBe("client-token");
});

test("a role that leaves assignableRoles counts no longer", async () => {
  const user = await newUser();
  for (const role of ["a", "b"]) await give(apiOf(user), role);
  await stack.start({ ...config, assignableRoles: '{"public":["b"]}' });
  expect(await rolesOf(user)).toEqual(["b"]);
});
