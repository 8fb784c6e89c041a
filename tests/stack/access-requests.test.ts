import { describe, expect, test } from "vitest";
import { bearer, form } from "../support/client.ts";
import { API, ask, MANY, useGiving } from "../support/giving.ts";
import { apiOf, rolesOf, subOf } from "../support/roles.ts";

const { stack, staff, newUser, take, eventsAbout } = useGiving();

const openOf = async (sub) =>
  (await staff.viewer.call(`${API}/requests`)).json.items.filter((item) => item.sub === sub);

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
