import { describe, expect, test } from "vitest";
import { DEVICE_GRANT_TYPE } from "../../web/lib/oauth-server/metadata.ts";
import { bearer, form } from "../support/client.ts";
import { API, ask, useGiving } from "../support/giving.ts";
import { apiOf } from "../support/roles.ts";

const SECRET = "s".repeat(32);
const machine = (id, more) => ({ id, realm: "internal", roles: ["admin"], ...more });
const MACHINES = [
  machine("offboarding", { admin: true, redirectUris: ["https://tools.example.com/callback"] }),
  machine("reader", { admin: true, roles: ["viewer"] }),
  machine("plain"),
];
const { stack, staff, newUser, eventsAbout } = useGiving({
  clients: JSON.stringify(MACHINES),
  clientSecrets: JSON.stringify(Object.fromEntries(MACHINES.map(({ id }) => [id, SECRET]))),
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
