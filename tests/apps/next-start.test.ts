// Each fixture answers as it does under `next start`: both servers are asked the same things.
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { eventually } from "../support/eventually.ts";
import { answersAsUnderNextStart } from "./echo-suites.ts";
import { expectSameAnswer, useNextStart } from "./next-start.ts";
import { stampOf, useApp } from "./use-app.ts";

describe("both routers", () => answersAsUnderNextStart(useApp("echo")));

describe("i18n below a basePath, with distDir", () => {
  const stack = useApp("regional");
  const nextStart = useNextStart(stack);
  const german = { headers: { "accept-language": "de" } };

  test.each([
    ["/shop", {}, 200],
    ["/shop", { ...german, ignored: ["cache-control"] }, 307],
    ["/shop/de", {}, 200],
    ["/shop/old", german, 307],
    ["/shop/de/old", {}, 307],
    ["/shop/de/wiki/lunch", {}, 200],
    ["/shop/wiki/lunch", german, 200],
    ["/shop/de/admin", {}, 200],
    ["/wiki/lunch", {}, 404],
  ])("%s %j", async (path, options, status) => {
    expect((await expectSameAnswer(stack, nextStart, path, options)).status).toBe(status);
  });

  test.each([
    "/shop/wiki/payroll",
    "/shop/de/wiki/payroll",
    "/shop/acme/admin",
    // The team is called "de".
    "/shop/en/de/admin",
    "/shop/en/de/plain",
  ])("%s is closed", async (path) => {
    expect((await stack.admin.call(path)).text).toContain("PRIVATE-");
    expect((await stack.call(path)).status).toBe(401);
  });
});

describe("cacheComponents", () => {
  const stack = useApp("based");
  const nextStart = useNextStart(stack);
  const servers = { realmgate: stack, "next start": nextStart };

  test.each([{}, { "next-router-segment-prefetch": "/_tree" }])("a prefetch with %j", async (segment) => {
    const options = { headers: { rsc: "1", "next-router-prefetch": "1", ...segment } };
    const { location } = (
      await expectSameAnswer(stack, nextStart, "/docs/clock/", { ...options, ignored: ["cache-control", "body"] })
    ).headers;
    await expectSameAnswer(stack, nextStart, location, options);
  });

  test('a "use cache" function keeps its bytes', async () => {
    for (const _turn of ["miss", "hit"]) {
      const { bytes } = await expectSameAnswer(stack, nextStart, "/docs/clock/bytes/");
      expect([...bytes]).toEqual([...Array(256).keys()]);
    }
  });

  test.each(Object.keys(servers))('under %s, "use cache: remote" is kept', async (name) => {
    const read = async () => stampOf(await servers[name].call("/docs/clock/remote/"));
    const first = await read();
    await sleep(300);
    await stack.app.killInstances();
    expect([first, await read()]).toEqual([expect.stringMatching(/^stamp/), first]);
  });

  test.each(Object.keys(servers))("under %s, a partly prerendered page regenerates", async (name) => {
    const read = () => servers[name].call("/docs/clock/brief/", { headers: { cookie: "theme=dark" } });
    const stamps = new Set();
    await eventually(async () => stamps.add(stampOf(await read())).size).toBe(3);
    expect([(await read()).text.includes("theme-dark"), (await read()).headers["x-nextjs-postponed"]]).toEqual([
      true,
      "1",
    ]);
    expect(stack.lines.join("\n")).not.toMatch(/Error|"problem"/);
  });
});
