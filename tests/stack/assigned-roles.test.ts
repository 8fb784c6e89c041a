import { join } from "node:path";
import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { createVerifier } from "../../authorizer/verify.ts";
import { bearer } from "../support/client.ts";
import { useFolder } from "../support/command.ts";
import { eventually } from "../support/eventually.ts";
import { faulty, isFrom } from "../support/faults.ts";
import { MANY, useGiving } from "../support/giving.ts";
import { overtaken } from "../support/overtaken.ts";
import { checkOutRelease } from "../support/releases.ts";
import { apiOf, rolesOf, subOf } from "../support/roles.ts";

const VALUE = "/api/sso/internal/value";
const config = { members: JSON.stringify([{ github: "octo", roles: ["beta"] }]) };
const { stack, staff, newUser, take } = useGiving(config);

const newStaff = () => stack.signedIn("internal", stack.newStaff());
const give = (api, role, json = {}, by = staff.admin) => by.call(`${api}/roles/${role}`, { method: "PUT", json });
const statusWith = async (token) => (await stack.call(VALUE, bearer(token))).status;
const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toISOString();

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
    const session = `session#internal#${decodeJwt(user.token("internal")).sid}`;
    await stack.changeRecord(session, { tokensExpireAt: 1 });
    const unread = await overtaken(
      stack,
      stack.server,
      [session, `user#internal#${subOf(user, "internal")}`],
      async () => {
        expect((await take(api, "viewer")).status).toBe(200);
      },
    );
    expect([await rolesOf(user, "internal"), [...unread]]).toEqual([[], []]);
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

test("a role that leaves assignableRoles counts no longer", async () => {
  const user = await newUser();
  for (const role of ["a", "b"]) await give(apiOf(user), role);
  await stack.start({ ...config, assignableRoles: '{"public":["b"]}' });
  expect(await rolesOf(user)).toEqual(["b"]);
});
