import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { partitionsOf } from "../../web/lib/audit/event.ts";
import { adminApi } from "../support/audit-log.ts";
import { button, describeInBrowser, signedInAt, useBrowser } from "../support/browser.ts";
import { eventually } from "../support/eventually.ts";
import { faulty } from "../support/faults.ts";
import { inspect } from "../support/pages.ts";
import { useStack } from "../support/use-stack.ts";

const AUDIT_LOG = "/sso/internal/admin/trail";
const API = "/api/sso/internal/admin/trail";
const LIVE = "New events appear as they happen.";
const LOST = /^Not connected/;

describeInBrowser("the audit log's page", () => {
  const stack = useStack();
  const newPage = useBrowser(stack);
  const rowsOf = (text) => parse(text, { bom: true, columns: true });
  const details = (page) => page.locator('td[data-label="What"] .muted').allInnerTexts();
  const note = (page) => page.locator("section > output").innerText();

  async function store(at, detail, kind = "unblocked") {
    const event = { id: `${at}_${detail}`, at, kind, actor: "unknown", detail };
    const TableName = stack.server.environment.EVENTS_TABLE;
    for (const pk of partitionsOf(event))
      await stack.dynamo.put({ TableName, Item: { pk, sk: event.id, event, ttl: 9e9 } });
  }

  async function exported(page) {
    const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Export as CSV").click()]);
    return rowsOf(readFileSync(await download.path()));
  }

  beforeAll(async () => {
    // In Tokyo, 2 March lasts from 15:00 to 15:00 UTC.
    await store("2021-03-01T14:59:59.999Z", "before");
    await store("2021-03-01T15:00:00.000Z", "first");
    await store("2021-03-02T03:00:00.000Z", "other kind", "key-rotated");
    await store("2021-03-02T14:59:59.999Z", "last");
    await store("2021-03-02T15:00:00.000Z", "after");
  });

  test("admins of one name, or of none, are told apart live, after a reload and in the export", async () => {
    const page = await signedInAt(await newPage(), `${AUDIT_LOG}?kind=blocked`, "viewer");
    await page.getByText(LIVE).waitFor();
    const admins = [];
    for (const [name, email] of [
      ["Sam Sample", "sam.one@example.com"],
      ["Sam Sample", "sam.two@example.com"],
      [""],
      [""],
    ]) {
      const claims = { name, email: email ?? "", preferred_username: "", roles: ["admin"] };
      const admin = await stack.signedIn("internal", stack.newStaff(claims));
      const login = `target-${admins.length}`;
      const target = await stack.signedIn("public", stack.newGitHubUser({ name: "Pat Sample", login }));
      await admin.call(`${adminApi("public", decodeJwt(target.token("public")).sub)}/block`, { method: "PUT" });
      admins.unshift({ name, email, login, sub: decodeJwt(admin.token("internal")).sub });
    }
    const actors = async () =>
      (await page.locator('td[data-label="By"]').allInnerTexts()).map((text) => text.split(/\n+/));
    const expected = admins.map(({ name, email, sub }) => [name || "No name", email, sub].filter(Boolean));
    await eventually(actors).toEqual(expected);
    await inspect(page, "trail-namesakes", `${AUDIT_LOG}?kind=blocked`);
    expect(await actors()).toEqual(expected);
    expect(await exported(page)).toMatchObject(
      admins.map(({ email = "", sub, login }) => ({ actor_id: sub, actor_email: email, subject_login: login })),
    );
    await inspect(page, "trail-person", `${AUDIT_LOG}?person=${admins[3].sub}`);
    expect(await page.locator(".notice").innerText()).toContain("sam.one@example.com");
  });

  test("days are the reader's, the zone is named, and a shared link shows the same", async () => {
    const page = await signedInAt(await newPage({ timezoneId: "Asia/Tokyo", locale: "en-GB" }), AUDIT_LOG, "viewer");
    await page.getByText("Time zone: Asia/Tokyo").waitFor();
    for (const label of ["From", "To"]) await page.getByLabel(label, { exact: true }).fill("2021-03-02");
    await button(page, "Filter").dblclick();
    await eventually(() => details(page)).toEqual(["last", "other kind", "first"]);
    expect((await exported(page)).map(({ detail }) => detail)).toEqual(["last", "other kind", "first"]);
    expect(await page.locator("output").count()).toBe(0);

    const storageState = await page.context().storageState();
    const abroad = await newPage({ timezoneId: "America/Lima", locale: "en-GB", storageState });
    await inspect(abroad, "trail-days", page.url());
    for (const reader of [page, abroad]) {
      await reader.getByText("Time zone: Asia/Tokyo").waitFor();
      expect(await reader.locator("time").last().innerText()).toBe("2 Mar 2021, 00:00:00 GMT+9");
    }
  });

  test("the export is of the filter that the fields show, also before Filter is pressed and after Back", async () => {
    const page = await signedInAt(await newPage(), `${AUDIT_LOG}?kind=unblocked&to=2021-03-02`, "viewer");
    const kind = page.getByLabel("Kind of event");
    await page.getByText("Time zone: UTC").waitFor();
    await kind.selectOption("key-rotated");
    await page.getByText("Press Filter to apply").waitFor();
    await inspect(page, "trail-unapplied");
    expect((await exported(page)).map(({ detail }) => detail)).toEqual(["other kind"]);

    await button(page, "Filter").click();
    await eventually(() => details(page)).toEqual(["other kind"]);
    await page.goBack();
    await eventually(() => details(page)).toEqual(["after", "last", "first", "before"]);
    expect(await kind.inputValue()).toBe("unblocked");
    expect((await exported(page)).map(({ detail }) => detail)).toEqual(await details(page));
  });

  test("the stream and the export keep to the days, and refuse bad ones", async () => {
    const viewer = await stack.signedIn("internal", "viewer");
    const day = "from=2021-03-02&to=+2021-03-02&timeZone=asia/tokyo";
    const detailsOf = async (query) =>
      rowsOf((await viewer.call(`${API}/export?${query}`)).text).map(({ detail }) => detail);
    expect(await detailsOf(`${day}&kind=Unblocked&before=2021-03-02T10`)).toEqual(["first"]);
    expect(await detailsOf(`${day}&before=2020`)).toEqual([]);
    expect(await detailsOf("kind=unblocked&from=0001-01-01&to=9999-12-31&timeZone=America/Lima")).toHaveLength(4);
    for (const [query, message] of Object.entries({
      "from=2021-02-30": "from: must be a date such as",
      "from=2021-03-02&to=2021-03-01": "to: may not be earlier than from",
      "timeZone=Mars/Base": "timeZone: must be a time zone such as",
    })) {
      const { status, json } = await viewer.call(`${API}/export?${query}`);
      expect([status, json.message]).toEqual([400, expect.stringContaining(message)]);
    }

    // The sign-in above is recent enough for the stream's polls to meet.
    const { text } = await viewer.call(`${API}/stream?${day}`);
    const sent = [...text.matchAll(/^data: (.*)/gm)].flatMap(([, data]) => JSON.parse(data));
    expect(sent.map(({ detail }) => detail)).toEqual(["last", "other kind", "first"]);
  });

  test("it says that it is live only while it is, and then catches up", async () => {
    const page = await signedInAt(await newPage(), `${AUDIT_LOG}?kind=data-changed&from=2021-01-01`, "viewer");
    const readsEvents = (request, body) => /Query/.test(request.headers["x-amz-target"]) && body.includes("everybody#");
    const cuts = {
      offline: () => page.context().setOffline(true),
      "the table fails": () => (stack.intercept = faulty("dynamodb", "fails", readsEvents)),
      "the network hangs": () => (stack.intercept = faulty("edge", "hangs")),
    };
    for (const [cause, cut] of Object.entries(cuts)) {
      await eventually(() => note(page)).toBe(LIVE);
      await cut();
      await eventually(() => note(page)).toMatch(LOST);
      if (cause === "offline") await inspect(page, "trail-offline");
      await store(new Date().toISOString(), cause, "data-changed");
      stack.intercept = undefined;
      await page.context().setOffline(false);
      await eventually(async () => (await details(page))[0]).toBe(cause);
    }
  }, 180_000);
});
