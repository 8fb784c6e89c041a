// The files of docs/recipes.md, as they are written there, in one app.
import { createHash, randomBytes } from "node:crypto";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { afterAll, afterEach, beforeAll, describe, expect, inject, test } from "vitest";
import { listenOnLocalhost } from "../../local/support/http.ts";
import { button, describeInBrowser, signedInAt, useBrowser } from "../support/browser.ts";
import { bearer, Client, call, form } from "../support/client.ts";
import { useFolder } from "../support/command.ts";
import { followRecipes, LOCAL_COMMAND, OURS, PACKAGES, shopFiles } from "./recipes-app.ts";
import { SLOW, serveOn, succeed, writeFiles } from "./support.ts";

const [app, database, files] = [useFolder(), useFolder(), useFolder()];
const stack = {};
const stranger = (path, options) => call(stack.url, path, options);
const rows = () => readdirSync(database).map((name) => JSON.parse(readFileSync(join(database, name), "utf8")));
const subOf = (client) => decodeJwt(client.token("internal")).sub;

beforeAll(async () => {
  // The shop's own sign-in must know its address before the stack starts.
  const free = await listenOnLocalhost(0);
  writeFiles(app, shopFiles({ url: free.origin, database }));
  const install = (...args) => succeed(app, "npm", "install", "--no-audit", "--no-fund", ...args);
  // With a lock file, realmgate's own packages go where the project cannot import them.
  await install("--package-lock-only");
  await succeed(inject("packed").user, "npx", "realmgate", "init", app);
  await install("--save-exact", ...PACKAGES);
  followRecipes(app);
  await free.close();
  Object.assign(stack, await serveOn(String(free.port), app, "npx", ...LOCAL_COMMAND));
}, SLOW);
afterEach(() => {
  for (const name of readdirSync(database)) rmSync(join(database, name));
});
afterAll(() => stack.stop?.());

describe("an app that has its own sign-in", () => {
  /** The customer takes the address of the sample admin. */
  async function asCustomer(client = new Client(stack.url)) {
    const { csrfToken } = (await client.call("/api/auth/csrf")).json;
    const fields = { csrfToken, email: "admin@example.com", callbackUrl: "/account" };
    const { headers } = await client.call("/api/auth/callback/credentials", form(fields));
    expect(headers.location).toBe(`${stack.url}/account`);
    return client;
  }

  test("sends a stranger to the sign-in that each page belongs to", async () => {
    const landing = async (path) => new URL((await new Client(stack.url).open(path)).url).pathname;
    expect(await Promise.all(["/", "/account", "/staff"].map(landing))).toEqual([
      "/",
      "/api/auth/signin",
      "/sso/internal",
    ]);
  });

  test("lets a customer into the customers' pages alone", async () => {
    const customer = await asCustomer();
    expect((await customer.open("/account")).text).toContain("your orders");
    expect((await customer.open("/staff")).url).toContain("/sso/internal");
    expect((await customer.open("/sso/internal/admin")).url).toContain("/sso/internal?next=");
    expect((await customer.call("/api/sso/internal/admin/trail/export")).status).toBe(401);
    expect((await customer.post("/api/staff/link")).status).toBe(401);
  });

  test("lets staff into the staff pages alone", async () => {
    const viewer = await stack.signedIn("internal", "viewer");
    expect((await viewer.open("/staff")).text).toContain("all orders");
    expect((await viewer.open("/account")).url).toContain("/api/auth/signin");
  });

  test("has no public sign-in of realmgate's", async () => {
    await expect(stack.signedIn("public", "octo")).rejects.toThrow("The sign-in did not start");
  });

  test("gets its own bearer token on an open path, and not under a protected rule", async () => {
    const both = await asCustomer(await stack.signedIn("internal", "admin"));
    expect((await both.call("/account/token", bearer("the-shops"))).json).toBe("Bearer the-shops");
    expect((await both.call("/staff", bearer("the-shops"))).status).toBe(401);
  });

  test("links an account to a sub, when one request has both sign-ins", async () => {
    const admin = await stack.signedIn("internal", "admin");
    expect([(await admin.post("/api/staff/link")).json.reason, rows()]).toEqual(["no-account", []]);
    await asCustomer(admin);
    await admin.post("/api/staff/link");
    expect(rows()).toEqual([{ sub: subOf(admin), userId: "sample-customer" }]);
  });

  test("keeps a customer signed in who signs out as staff", async () => {
    const both = await asCustomer(await stack.signedIn("internal", "admin"));
    await both.post("/api/auth/internal/sign-out");
    expect((await both.open("/staff")).url).toContain("/sso/internal");
    expect((await both.open("/account")).text).toContain("your orders");
  });
});

describe("a webhook on a closed site", () => {
  const PATH = "/api/webhooks/stripe";
  // Its layout and its accents would not survive being parsed and written again.
  const eventOf = (id, payment = "pi_sample") =>
    `${JSON.stringify({ id, object: "event", type: "payment_intent.succeeded", data: { object: { id: payment, amount_received: 1200, description: "thé ☕" } } }, null, 2)}\r\n`;
  const payload = eventOf("evt_1");
  const sign = (options) =>
    createRequire(join(app, "package.json"))("stripe").webhooks.generateTestHeaderString({
      payload,
      secret: "whsec_sample",
      ...options,
    });
  const deliver = (signature, body = payload, path = PATH) =>
    stranger(path, { method: "POST", body, headers: signature ? { "stripe-signature": signature } : {} });

  test("stores a payment once, however often it is reported", async () => {
    const statuses = [];
    for (const body of [payload, payload, eventOf("evt_2")])
      statuses.push((await deliver(sign({ payload: body }), body)).status);
    expect([statuses, rows()]).toEqual([[200, 200, 200], [{ id: "pi_sample", amount: 1200 }]]);
  });

  test("answers 500 when the payment cannot be stored", async () => {
    const body = eventOf("evt_3", "no-such-folder/pi_sample");
    expect((await deliver(sign({ payload: body }), body)).status).toBe(500);
  });

  test.each([
    ["no signature", () => deliver()],
    ["another secret's signature", () => deliver(sign({ secret: "whsec_other" }))],
    ["a changed body", () => deliver(sign(), payload.replace("1200", "9900"))],
    ["a signature of six minutes ago", () => deliver(sign({ timestamp: Math.floor(Date.now() / 1000) - 360 }))],
  ])("refuses %s", async (_what, send) => {
    const { status, json } = await send();
    expect([status, json.reason, rows()]).toEqual([400, "bad-signature", []]);
  });

  test.each([`${PATH}/replay`, `${PATH}-old`, "/api/webhooks"])("keeps %s closed", async (path) => {
    expect((await deliver(sign(), payload, path)).status).toBe(403);
  });
});

describe("a large upload", () => {
  const MAX_BYTES = 50 * 1024 * 1024;
  const presign = (client, size) => client.post(`/api/uploads?size=${size}`);
  const put = async (url, body) => (await fetch(url, { method: "PUT", body })).status;

  test("names realmgate's version of @pulumi/aws, and has all of its program served", () => {
    expect(PACKAGES).toContain(`@pulumi/aws@${OURS.dependencies["@pulumi/aws"]}`);
    expect(stack.printed()).not.toContain("aws:s3/");
  });

  test("is presigned only for an admin, and for a size within the limit", async () => {
    const [admin, viewer] = [await stack.signedIn("internal", "admin"), await stack.signedIn("internal", "viewer")];
    const tries = [
      [new Client(stack.url), 5],
      [viewer, 5],
      ...[MAX_BYTES + 1, 0, -1, 1.5, "many"].map((size) => [admin, size]),
    ];
    const statuses = [];
    for (const [client, size] of tries) statuses.push((await presign(client, size)).status);
    expect(statuses).toEqual([401, 403, 413, 400, 400, 400, 400]);
  });

  test("takes only the size and the key that were signed, for a minute", async () => {
    const admin = await stack.signedIn("internal", "admin");
    const { id, url } = (await presign(admin, 5)).json;
    expect(url).toContain(`/${subOf(admin)}/${id}?`);
    expect(url).toContain("&X-Amz-Expires=60&");
    expect(url).not.toContain("checksum");
    expect([await put(url, "123456"), await put(url.replace(id, "other"), "12345"), await put(url, "12345")]).toEqual([
      403, 403, 200,
    ]);
  });

  test("is read by its owner alone, as an attachment", async () => {
    const [admin, viewer] = [await stack.signedIn("internal", "admin"), await stack.signedIn("internal", "viewer")];
    const { id, url } = (await presign(admin, 5)).json;
    await put(url, "12345");
    expect(await admin.open(`/api/uploads?id=${id}`)).toMatchObject({
      text: "12345",
      headers: { "content-disposition": "attachment" },
    });
    expect((await viewer.open(`/api/uploads?id=${id}`)).status).toBe(403);
    expect((await viewer.call(`/api/uploads?id=../${subOf(admin)}/${id}`)).json?.reason).toBe("bad-id");
  });

  test("passes the preflight of this site alone", async () => {
    const { url } = (await presign(await stack.signedIn("internal", "admin"), 5)).json;
    const preflight = async (origin) =>
      (await fetch(url, { method: "OPTIONS", headers: { origin, "access-control-request-method": "PUT" } })).status;
    expect([await preflight(stack.url), await preflight("https://other.example.com")]).toEqual([200, 403]);
  });

  describeInBrowser("from a browser", () => {
    const newPage = useBrowser(stack);
    const digestOf = (bytes) => createHash("sha256").update(bytes).digest("hex");
    const uploadPage = async () => signedInAt(await newPage(), "/staff/upload", "admin");
    const isS3 = (url) => url.searchParams.has("X-Amz-Signature");

    /** Returns what the page says in the end. */
    async function upload(page, bytes) {
      writeFileSync(join(files, "sample.pdf"), bytes);
      await page.getByLabel("File").setInputFiles(join(files, "sample.pdf"));
      await button(page, "Upload").click();
      return page
        .getByRole("status")
        .filter({ hasText: /Uploaded|failed/ })
        .innerText();
    }

    test("sends 50 MB, and gets the same bytes back", async () => {
      const [page, bytes] = [await uploadPage(), randomBytes(MAX_BYTES)];
      expect(await upload(page, bytes)).toBe("Uploaded");
      const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("link").click()]);
      expect(digestOf(readFileSync(await download.path()))).toBe(digestOf(bytes));
    });

    test("says that one byte more is too much", async () => {
      expect(await upload(await uploadPage(), Buffer.alloc(MAX_BYTES + 1))).toBe(
        "The upload failed. A file may hold 50 MB at most.",
      );
    });

    test("says so when S3 refuses the file", async () => {
      const page = await uploadPage();
      await page.route("**/api/uploads?size=5", (asked) => asked.continue({ url: `${stack.url}/api/uploads?size=4` }));
      expect(await upload(page, "12345")).toBe("The upload failed. S3 answered 403.");
    });

    test("says so when S3 cannot be reached", async () => {
      const page = await uploadPage();
      await page.route(isS3, (sent) => sent.abort());
      expect(await upload(page, "12345")).toMatch(/^The upload failed\./);
    });
  });
});
