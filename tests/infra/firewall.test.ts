import { describe, expect, test } from "vitest";
import { declare } from "./declare.ts";
import { blockerOf } from "./web-acl.ts";

const acl = (await declare({ waf: "true" })).one("wafv2.WebAcl");
const form = (fields) => String(new URLSearchParams(fields));

describe.each(["public", "internal"])("a sign-in to the %s realm", (realm) => {
  const issuer = `/api/auth/${realm}`;

  test.each(["http://localhost:53682/callback", "http://127.0.0.1:33418", "http://[::1]:8080/"])(
    "passes at every step with the redirect %s",
    (redirect_uri) => {
      const request = form({ client_id: "agent", redirect_uri, state: "s".repeat(5800) });
      const next = `${issuer}/oauth/authorize?${request}`;
      const steps = [
        { path: `${issuer}/oauth/authorize`, query: request },
        { path: `/sso/${realm}`, query: form({ next }) },
        { path: `${issuer}/sign-in`, query: form({ next }) },
        { path: `${issuer}/sign-in/social`, body: JSON.stringify({ callbackURL: next }) },
        { path: `/sso/${realm}/consent`, query: request },
        { path: `${issuer}/oauth/consent`, query: request, body: request },
        { path: `${issuer}/oauth/token`, body: form({ code: "code", redirect_uri }) },
        { path: `${issuer}/sign-out`, body: form({ next }) },
      ];
      expect(steps.map((step) => [step.path, blockerOf(acl, step)])).toEqual(
        steps.map(({ path }) => [path, undefined]),
      );
    },
  );
});

describe.each([
  "/",
  "/api/preview",
  "/_next/image",
  "/ssoup/page",
  "/shop/sso/public",
  "/api/auth/session",
  "/api/auth/publicity/x",
  "/api/sso/internal/admin/trail/export",
])("at %s", (path) => {
  test.each(["localhost:8080", "http://192.0.2.1/shell.txt"])("the address %s in a query is blocked", (url) => {
    expect(blockerOf(acl, { path, query: form({ url }) })).toBe("addresses-in-queries");
  });

  test("any other address passes", () => {
    expect(blockerOf(acl, { path, query: form({ url: "https://example.com/" }) })).toBeUndefined();
  });
});

test.each([
  ["<script>", "CrossSiteScripting_QUERYARGUMENTS"],
  ["../../file", "GenericLFI_QUERYARGUMENTS"],
  [`\${jndi:sample}`, "Log4JRCE_QUERYSTRING"],
])("a sign-in still meets the other rules: %s", (state, rule) => {
  const query = form({ redirect_uri: "http://127.0.0.1/", state });
  expect(blockerOf(acl, { path: "/api/auth/internal/oauth/authorize", query })).toBe(rule);
});
