import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { Client as McpClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { button, describeInBrowser, ready, signIn, useBrowser } from "../../support/browser.ts";
import { realmgate, start } from "../../support/command.ts";
import { eventually } from "../../support/eventually.ts";
import { snippet } from "../../support/manual.ts";
import { inspect } from "../../support/pages.ts";
import { listen } from "../../support/servers.ts";
import { SECRETS, useClients } from "./support.ts";

const SERVICE = join(import.meta.dirname, "../service");
const SPA = "http://127.0.0.1:38471";
const { stack, issuer } = await useClients();
const aPage = (text) => (_request, response) =>
  response.setHeader("content-type", "text/html").end(`<main>${text}</main>`);

const OAUTH2_PROXY = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, "oauth2-proxy"))
  .find(existsSync);
if (!OAUTH2_PROXY) {
  if (process.env.CI) throw new Error("oauth2-proxy is not on the PATH.");
  process.stderr.write("\n!!! THE oauth2-proxy TEST WAS SKIPPED. Put oauth2-proxy on the PATH. !!!\n\n");
}

test("a * rule and an exact one hold in the guard, and explain and the build say so", async () => {
  const statuses = async (path) =>
    (await Promise.all([stack, stack.viewer, stack.admin].map((who) => who.call(path)))).map(({ status }) => status);
  expect(await Promise.all(["/", "/de/admin", "/de"].map(statuses))).toEqual([
    [200, 200, 200],
    [401, 403, 200],
    [403, 403, 403],
  ]);
  const rows = JSON.parse((await realmgate(["explain", "--routes", "--json"], { cwd: SERVICE })).stdout);
  expect(rows).toContainEqual({ path: "/[locale]/admin", who: "staff with the role admin", methods: "any" });
  expect(stack.lines.filter((line) => line.includes("Warning"))).toEqual([
    expect.stringContaining('"/api/staff/mistyped" covers no route'),
  ]);
});

describeInBrowser("in a browser", () => {
  const newPage = useBrowser(stack);
  const servers = [];
  afterAll(() => servers.map((server) => server.stop()));
  const serve = async (...how) => servers[servers.push(await listen(...how)) - 1];

  test("a page on a listed origin calls with a bearer token, and reads each refusal; another origin reads no answer", async () => {
    const [listed, unlisted] = [await serve(aPage("spa"), Number(new URL(SPA).port)), await serve(aPage("other"))];
    const page = await newPage();
    await page.goto("/sso/internal");
    await signIn(page, "admin");
    const callFrom = async ({ url }, method, token, credentials) => {
      await page.goto(url);
      const init = { method, credentials, headers: token ? { authorization: `Bearer ${token}` } : {} };
      const read = ([address, options]) =>
        fetch(address, options).then(
          async (answer) => [
            answer.status,
            (await answer.json()).name ?? answer.headers.get("www-authenticate")?.slice(0, 6),
          ],
          () => "blocked",
        );
      return page.evaluate(read, [`${stack.url}/api/reports`, init]);
    };
    const [admin, viewer] = [stack.admin, stack.viewer].map((who) => who.token("internal"));
    expect(await callFrom(listed, "PUT", admin)).toEqual([200, "Admin"]);
    expect(await callFrom(listed, "GET", "stale")).toEqual([401, "Bearer"]);
    expect(await callFrom(listed, "PUT", viewer)).toEqual([403, undefined]);
    expect(await callFrom(listed, "GET", admin, "include")).toBe("blocked");
    expect(await callFrom(unlisted, "GET", admin)).toBe("blocked");
    const preflight = await stack.call("/api/reports", {
      method: "OPTIONS",
      headers: { origin: SPA, "access-control-request-method": "GET" },
    });
    expect([preflight.status, preflight.text]).toEqual([204, ""]);

    const asPublicClient = async (address) => {
      const { token_endpoint } = await (await fetch(address)).json();
      const body = new URLSearchParams({ grant_type: "refresh_token", client_id: "agent", refresh_token: "x" });
      return (await (await fetch(token_endpoint, { method: "POST", body, headers: { "x-sample": "1" } })).json()).error;
    };
    expect(await page.evaluate(asPublicClient, `${issuer()}/.well-known/openid-configuration`)).toBe("invalid_grant");
  });

  test("a stock MCP client is led from the 401 to consent, and the policy applies to it as to the user", async () => {
    expect(readFileSync(join(SERVICE, "app/api/mcp/route.js"), "utf8")).toBe(
      snippet("other-teams.md", "js", "Connect an agent"),
    );
    const challenge = (await stack.call("/api/mcp", { method: "POST" })).headers["www-authenticate"];
    expect(challenge).toBe('Bearer realm="realmgate"');
    expect((await stack.call("/.well-known/oauth-protected-resource/api/mcp")).json).toMatchObject({
      resource: `${stack.url}/api/mcp`,
      authorization_servers: [issuer()],
    });
    const redirectUrl = `${(await serve(aPage("back"))).url}/callback`;

    async function agentOf(persona, choice, onConsentPage) {
      const [page, kept] = [await newPage(), {}];
      const authProvider = {
        redirectUrl,
        clientMetadata: { redirect_uris: [redirectUrl] },
        clientInformation: () => ({ client_id: "agent" }),
        tokens: () => kept.tokens,
        saveTokens: (tokens) => Object.assign(kept, { tokens }),
        codeVerifier: () => kept.verifier,
        saveCodeVerifier: (verifier) => Object.assign(kept, { verifier }),
        redirectToAuthorization: (url) => page.goto(url.href),
      };
      const transport = () => new StreamableHTTPClientTransport(new URL(`${stack.url}/api/mcp`), { authProvider });
      const [first, agent] = [transport(), new McpClient({ name: "sample", version: "1" })];
      await expect(agent.connect(first)).rejects.toThrow("Unauthorized");
      await signIn(page, persona);
      await onConsentPage?.(page);
      await button(page, choice).click();
      await page.waitForURL(`${redirectUrl}?**`);
      const outcome = new URL(page.url()).searchParams;
      if (!outcome.has("code")) return { error: outcome.get("error") };
      await first.finishAuth(outcome.get("code"));
      return {
        page,
        whoami: () =>
          agent
            .connect(transport())
            .then(() => agent.callTool({ name: "whoami" }))
            .finally(() => agent.close()),
      };
    }

    const { page, whoami } = await agentOf("admin", "Approve", async (consent) => {
      for (const fact of ["Sample Agent", "admin@example.com", "admin", stack.url])
        expect(await consent.locator("dl").innerText()).toContain(fact);
      await inspect(consent, "consent");
    });
    expect((await whoami()).content[0].text).toBe("Admin through agent");
    await expect((await agentOf("viewer", "Approve")).whoami()).rejects.toThrow("This needs the role admin");
    expect(await agentOf("admin", "Deny")).toEqual({ error: "access_denied" });

    await inspect(page, "grants", "/sso/internal");
    const grant = page.getByRole("row", { name: /Sample Agent/ });
    await button(grant, "End").click();
    await grant.waitFor({ state: "detached" });
    await inspect(
      page,
      "consent-error",
      "/api/auth/internal/oauth/authorize?client_id=agent&redirect_uri=https://other.example",
    );
  }, 180_000);

  test.runIf(OAUTH2_PROXY)("oauth2-proxy puts a page behind the staff sign-in", async () => {
    const [upstream, probe] = [
      await serve((request, response) => aPage(request.headers["x-forwarded-groups"])(request, response)),
      await listen(),
    ];
    probe.stop();
    const flags = {
      "http-address": probe.url,
      upstream: upstream.url,
      provider: "oidc",
      "oidc-issuer-url": issuer(),
      "oidc-groups-claim": "roles",
      "allowed-group": "admin",
      "client-id": "proxy",
      "client-secret": SECRETS.other,
      "code-challenge-method": "S256",
      "redirect-url": `${probe.url}/oauth2/callback`,
      "email-domain": "*",
      "cookie-secret": "c".repeat(32),
      "cookie-secure": false,
      "insecure-oidc-skip-nonce": false,
      "skip-provider-button": true,
    };
    const proxy = start(
      OAUTH2_PROXY,
      Object.entries(flags).map(([name, value]) => `--${name}=${value}`),
    );
    onTestFinished(proxy.stop);
    await eventually(() =>
      fetch(`${probe.url}/ping`).then(
        ({ status }) => status,
        () => proxy.stdout + proxy.stderr,
      ),
    ).toBe(200);
    const page = await newPage();
    await page.goto(`${probe.url}/wanted`);
    await signIn(page, "admin");
    await ready(page);
    await button(page, "Approve").click();
    await page.waitForURL(`${probe.url}/wanted`);
    expect(await page.locator("main").innerText()).toBe("admin");
  });
});
