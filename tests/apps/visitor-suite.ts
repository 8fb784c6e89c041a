// What the app `visitor` learns from currentUser() and can(), wherever it asks.
import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { eventually } from "../support/eventually.ts";
import { stampOf } from "./use-app.ts";

export const MAY = {
  stranger: ["GET /open"],
  user: ["GET /open", "GET /public-first"],
  viewer: ["GET /open", "GET /public-first", "GET /reports"],
  admin: ["GET /open", "GET /public-first", "GET /reports", "POST /reports", "GET /sso/internal/admin"],
};

export function seenIn(text, label = "") {
  const hex = new RegExp(`${label}seen-([\\da-f]+)-`).exec(text)?.[1];
  return hex ? JSON.parse(Buffer.from(hex, "hex")) : `nothing in ${text.slice(0, 200)}`;
}

const at = (address, label) => async (client, area) => seenIn((await client.call(address(area))).text, label);

async function inAction(client, area) {
  const id = /\$ACTION_ID_\w+/.exec((await client.call(`/${area}/action`)).text)?.[0];
  const form = new FormData();
  form.set(id, "");
  form.set("area", area);
  const sent = new Response(form);
  const headers = { "content-type": sent.headers.get("content-type") };
  const answer = await client.call(`/${area}/action`, { method: "POST", headers, body: await sent.text() });
  return seenIn(answer.headers.location ?? answer.text, "action-");
}

export const PLACES = {
  "a page": at((area) => `/${area}`, "page-"),
  "a route handler": at((area) => `/${area}/handler`),
  "a server action": inAction,
  getServerSideProps: at((area) => `/older/${area}`),
  "a Pages Router API route": at((area) => `/api/older/${area}`),
  "an edge middleware": at((area) => `/${area}?proxy=`),
  "an edge middleware, with its request": at((area) => `/${area}?proxy=request`),
};

export function knowsItsVisitor(stack) {
  const clients = {};
  beforeAll(async () => {
    clients.octo = await stack.signedIn("public", "octo");
    clients.both = await stack.signedIn("public", "octo");
    await clients.both.signIn("internal", "admin");
  });

  describe.each(Object.entries(PLACES))("in %s", (_, seenBy) => {
    test("an open route knows each visitor, and where they may go", async () => {
      const visitors = [stack.client(), clients.octo, stack.viewer, stack.admin];
      expect(await Promise.all(visitors.map((client) => seenBy(client, "open")))).toEqual([
        { user: null, may: MAY.stranger },
        { user: "Octo", may: MAY.user },
        { user: "Viewer", may: MAY.viewer },
        { user: "Admin", may: MAY.admin },
      ]);
    });

    test("a browser with both realms is whom requireCaller says", async () => {
      const areas = ["open", "public-first", "staff-first", "reports"];
      expect(await Promise.all(areas.map((area) => seenBy(clients.both, area)))).toEqual([
        { user: "Octo", may: MAY.admin },
        { user: "Octo", caller: "Octo", may: MAY.admin },
        { user: "Admin", caller: "Admin", may: MAY.admin },
        { user: "Admin", caller: "Admin", may: MAY.admin },
      ]);
    });
  });

  test("a layout knows the page's caller, also after a rewrite, and makes a plain page dynamic", async () => {
    const userAt = async (path) => seenIn((await clients.both.call(path)).text, "layout-").user;
    expect(await Promise.all(["/", "/staff-first", "/alias"].map(userAt))).toEqual(["Octo", "Admin", "Admin"]);
  });

  test("a force-static page is built, and is rendered again for nobody, whoever sets that off", async () => {
    const first = stampOf(await stack.admin.call("/shared"));
    await eventually(async () => stampOf(await stack.admin.call("/shared"))).not.toBe(first);
    const { text } = await stack.call("/shared");
    const nobody = { user: null, may: MAY.stranger };
    expect([seenIn(text, "layout-"), seenIn(text, "page-"), text.includes("staff-undefined")]).toEqual([
      nobody,
      nobody,
      true,
    ]);
  });

  test("an edge route can get users, and is told by name that it cannot use a table", async () => {
    const { sub } = decodeJwt(clients.octo.token("public"));
    expect((await stack.call(`/edge?sub=${sub}`)).json).toEqual({
      users: [{ sub, realm: "public", name: "Octo", email: "octo@example.com" }],
      table: 'The table "notes" cannot be used on the edge runtime. Use the Node.js runtime here.',
    });
  });
}
