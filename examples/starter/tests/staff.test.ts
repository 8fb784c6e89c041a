// A unit test: the real policy.ts, tables in memory, and no stack. Run it with `npm test`.
import { renderToStaticMarkup } from "react-dom/server";
import { asUser, type TestUser } from "realmgate/testing";
import { expect, test } from "vitest";
import { POST } from "../app/api/sso/internal/value/route";
import LastChange from "../app/changes/page";

const admin: TestUser = { realm: "internal", name: "Sample Admin", roles: ["admin"] };
const viewer: TestUser = { realm: "internal", name: "Sample Viewer", roles: ["viewer"] };

const save = (value: string): Promise<Response> =>
  POST(new Request("http://localhost/api/sso/internal/value", { method: "POST", body: JSON.stringify({ value }) }), {});

test("only an admin changes the staff value, and the page says who did", async () => {
  expect((await asUser(admin, () => save("first"))).status).toBe(200);
  expect((await asUser(viewer, () => save("second"))).status).toBe(403);
  expect((await asUser(undefined, () => save("third"))).status).toBe(401);

  expect(renderToStaticMarkup(await asUser(admin, LastChange))).toMatch(/first.*Sample Admin/);
});
