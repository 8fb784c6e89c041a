import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { JwtVerifier } from "aws-jwt-verify";
import { SimpleJwksCache } from "aws-jwt-verify/jwk";
import express from "express";
import { auth as requireToken } from "express-oauth2-jwt-bearer";
import { decodeJwt } from "jose";
import { expect, onTestFinished, test } from "vitest";
import { createVerifier } from "../../authorizer/verify.ts";
import { bearer, call } from "../support/client.ts";
import { eventually } from "../support/eventually.ts";
import { faulty, isFrom } from "../support/faults.ts";
import { useStack } from "../support/use-stack.ts";

const audience = "https://billing.example.com";
const stack = useStack({ audiences: JSON.stringify([audience, "reports"]) });
const tokenFor = async (client, realm, asked = audience) =>
  (await client.refresh(realm, `?audience=${encodeURIComponent(asked)}`)).json.token;

/** A staff token for billing, and two that billing must refuse. */
async function tokens() {
  const [staff, member] = [await stack.signedIn("internal", "viewer"), await stack.signedIn("public", "octo")];
  return [await tokenFor(staff, "internal"), await tokenFor(member, "public"), staff.token("internal")];
}

test("aws-jwt-verify accepts a staff token from the outputs alone, and no other", async () => {
  const { issuer, jwksUri } = stack.outputs.auth.realms.internal;
  // Its own client speaks https only.
  const jwksCache = new SimpleJwksCache({ fetcher: { fetch: async (url) => (await fetch(url)).arrayBuffer() } });
  const verifier = JwtVerifier.create({ issuer, jwksUri, audience }, { jwksCache });
  const results = await Promise.allSettled((await tokens()).map((token) => verifier.verify(token)));
  expect(results.map(({ value }) => value?.roles)).toEqual([["viewer"], undefined, undefined]);
});

test("express-oauth2-jwt-bearer does so from the issuer alone", async () => {
  const server = express()
    .use(requireToken({ issuerBaseURL: stack.outputs.auth.realms.internal.issuer, audience }))
    .use((_request, response) => response.end())
    .use((error, _request, response, _next) => response.status(error.status).end())
    .listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  const answers = await Promise.all(
    (await tokens()).map((token) => call(`http://127.0.0.1:${server.address().port}`, "/", bearer(token))),
  );
  expect(answers.map(({ status }) => status)).toEqual([200, 401, 401]);
});

test("discovery claims no endpoint that is not there", async () => {
  const { json } = await stack.call("/api/auth/internal/.well-known/openid-configuration");
  const addresses = Object.entries(json).filter(([name]) => /_(uri|endpoint)$/.test(name));
  expect(await Promise.all(addresses.map(async ([name, url]) => [name, (await fetch(url)).status]))).toEqual([
    ["jwks_uri", 200],
    ["revoked_uri", 200],
  ]);
});

test("an audience is taken as users type it, and only one at a time", async () => {
  const client = await stack.signedIn("public", "octo");
  expect(decodeJwt(await tokenFor(client, "public", " HTTPS://Billing.Example.com/")).aud).toBe(audience);
  for (const query of ["?audience=", "?audience=reports&audience=reports"])
    expect((await client.refresh("public", query)).status).toBe(400);
});

test("while the gate fails, CloudFront serves no old list", async () => {
  await stack.call("/api/auth/public/revoked");
  stack.intercept = faulty("dynamodb", "fails");
  await eventually(async () => (await stack.call("/api/auth/public/revoked")).status).toBe(503);
  stack.intercept = undefined;
  await eventually(async () => (await stack.call("/api/auth/public/revoked")).status).toBe(200);
});

test("10 s after sign-out a team refuses that session's tokens, and the list says nothing of the user", async () => {
  const verifier = createVerifier({ auth: stack.outputs.auth, audience });
  const verdict = (token) =>
    verifier.verify(token, { realm: "internal" }).then(
      () => "good",
      ({ code }) => code,
    );
  const [leaver, everywhere] = [stack.newStaff(), stack.newStaff()];
  const clients = await Promise.all(
    [leaver, leaver, everywhere, everywhere].map((persona) => stack.signedIn("internal", persona)),
  );
  const held = await Promise.all(clients.map((client) => tokenFor(client, "internal")));
  expect(await Promise.all(held.map(verdict))).toEqual(["good", "good", "good", "good"]);

  // The requests alone must do it, and the finisher could add an entry of its own.
  stack.intercept = faulty("dynamodb", "fails", (request) =>
    isFrom(stack.local.functions["realmgate-finisher"], request),
  );
  await clients[0].post("/api/auth/internal/sign-out");
  await clients[2].post("/api/auth/internal/sign-out-everywhere");
  await sleep(10_000);
  expect(await Promise.all(held.map(verdict))).toEqual(["revoked-token", "good", "revoked-token", "revoked-token"]);
  const sessions = [held[0], held[2], held[3]].map((token) => decodeJwt(token).sid).sort();
  expect((await stack.call("/api/auth/internal/revoked")).json).toEqual({ sessions, keys: [] });
  const entries = (await stack.items("REALMGATE_ENDED_TABLE")).filter(({ pk }) => pk.startsWith("revoked#internal"));
  const copies = Object.values(Object.groupBy(entries, ({ pk }) => pk));
  expect(copies.map((copy) => copy.map(({ sid }) => sid).sort())).toEqual(Array(8).fill(sessions));
});
