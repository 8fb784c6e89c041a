// An app's cached pages, in both routers: seeded by the build, shared by all instances, and renewed.
import { expect, test } from "vitest";
import { eventually } from "../support/eventually.ts";
import { stampOf, useApp } from "./use-app.ts";

const stack = useApp("mixed");
const stamp = async (path, client = stack.client()) => stampOf(await client.call(path));

test.each(["/", "/blog/seeded"])("%s is served as the build rendered it", async (path) => {
  const built = stack.manifest(`server/app${path === "/" ? "/index" : path}.html`);
  expect(await stamp(path)).toBe(stampOf({ text: built }));
});

test.each(["/blog/later", "/blog/caf%C3%A9+%20x", "/notes/later", "/tagged"])(
  "%s is rendered once for all instances",
  async (path) => {
    const first = await stamp(path);
    await eventually(() => stamp(path)).toBe(first);
    await stack.app.killInstances();
    expect(await stamp(path)).toBe(first);
  },
);

test("an escape that is escaped again names another entry", async () => {
  await stack.call("/blog/h%2565llo");
  expect((await stack.call("/blog/hello")).text).toContain("post-hello");
});

test.each(["/reports/cached", "/notes/brief"])("%s is regenerated once it is stale", async (path) => {
  const first = await stamp(path, stack.admin);
  await eventually(() => stamp(path, stack.admin)).not.toBe(first);
  expect((await stack.call("/reports/cached")).status).toBe(401);
});

test.each([
  ["/api/do/expire-tag", "/tagged"],
  ["/api/do/path?path=/blog/renewed", "/blog/renewed"],
  ["/api/renew?path=/notes/renewed", "/notes/renewed"],
])("after %s, the next request for %s is fresh", async (trigger, path) => {
  const first = await stamp(path);
  expect((await stack.call(trigger)).text).toBe("done");
  expect(await stamp(path)).not.toBe(first);
});

test("a tag that is only stale is served once more, and then renewed", async () => {
  const first = await stamp("/tagged");
  await stack.call("/api/do/stale-tag");
  expect(await stamp("/tagged")).toBe(first);
  await eventually(() => stamp("/tagged")).not.toBe(first);
});

test("a page that caches nothing calls no store", async () => {
  await stack.local.streams.drained();
  const calls = [];
  stack.intercept = (service, { url, headers }) =>
    void (service === "edge" || calls.push(`${service} ${headers["x-amz-target"] ?? url}`));
  for (const path of ["/wiki/any", "/api/do/echo"]) expect((await stack.call(path)).status).toBe(200);
  expect(calls).toEqual([]);
});
