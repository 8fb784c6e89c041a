// Clients that act for nobody: jobs with a secret, or with a token of a platform that the config trusts.
import { join } from "node:path";
import { decodeJwt, generateKeyPair } from "jose";
import * as oidc from "openid-client";
import { expect, test } from "vitest";
import { auditLogOf } from "../../support/audit-log.ts";
import { bearer } from "../../support/client.ts";
import { realmgate, start, useFolder } from "../../support/command.ts";
import { snippet } from "../../support/manual.ts";
import { checkOutRelease } from "../../support/releases.ts";
import { BILLING, PLAIN_HTTP, refusalOf, SECRETS, useClients } from "./support.ts";

const { stack, platform, issuer, connect, grantTo, statusWith } = await useClients();
const firstRelease = useFolder();

const proving =
  (assertion) =>
  async (_server, { client_id }, body) => {
    body.set("client_id", client_id);
    body.set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer");
    body.set("client_assertion", await assertion);
  };
const asPlatformJob = async (assertion, id = "deploy") =>
  oidc.clientCredentialsGrant(await oidc.discovery(new URL(issuer()), id, undefined, proving(assertion), PLAIN_HTTP));

test("a machine has its roles for five minutes, and no session", async () => {
  const { access_token, refresh_token } = await oidc.clientCredentialsGrant(await connect("nightly"));
  const { json: caller } = await stack.call("/api/reports", bearer(access_token));
  expect(caller).toMatchObject({
    sub: "client:nightly",
    clientId: "nightly",
    isMachine: true,
    roles: ["viewer"],
    exp: caller.iat + 300,
  });
  expect([decodeJwt(access_token).sid, refresh_token]).toEqual([undefined, undefined]);
  expect([
    await statusWith(access_token, "/api/reports", "PUT"),
    await statusWith(access_token, "/api/staff/mistyped"),
  ]).toEqual([403, 403]);
});

test("a client's token in the cookie is nobody's, a machine's least of all", async () => {
  const withCookie = async (token) => {
    const headers = { cookie: `__auth_jwt_internal=${token}` };
    return [
      (await stack.call("/", { headers })).text.includes("Hello"),
      (await stack.call("/api/reports", { headers })).status,
    ];
  };
  expect(await withCookie(stack.viewer.token("internal"))).toEqual([true, 200]);
  const ofClients = [
    await oidc.clientCredentialsGrant(await connect("nightly")),
    await grantTo(await connect("wiki"), stack.viewer),
  ];
  for (const { access_token } of ofClients) expect(await withCookie(access_token)).toEqual([false, 401]);
});

test("the first release's verifier reads the output, takes a user's token, and refuses a machine's", async () => {
  checkOutRelease("first", firstRelease);
  const { createVerifier } = await import(join(firstRelease, "authorizer/verify.ts"));
  const verifier = createVerifier({ auth: stack.outputs.auth, audience: stack.url });
  const tokens = [
    await grantTo(await connect("wiki"), stack.viewer),
    await oidc.clientCredentialsGrant(await connect("nightly")),
  ];
  const outcomes = tokens.map(({ access_token }) =>
    verifier.verify(access_token, { realm: "internal" }).catch((error) => error),
  );
  expect(await Promise.all(outcomes)).toMatchObject([{ name: "Viewer" }, { code: "invalid-token" }]);
});

test("each kind of client has its own grants and audiences", async () => {
  const [wiki, agent, nightly, deploy] = await Promise.all(
    ["wiki", "agent", "nightly", "deploy"].map((id) => connect(id)),
  );
  const calls = [
    oidc.clientCredentialsGrant(wiki),
    oidc.clientCredentialsGrant(agent),
    oidc.initiateDeviceAuthorization(nightly, {}),
    oidc.clientCredentialsGrant(deploy),
    oidc.clientCredentialsGrant(nightly, { resource: `${stack.url}.other.example` }),
  ];
  expect(await Promise.all(calls.map(refusalOf))).toEqual([
    ...Array(3).fill("unauthorized_client"),
    "invalid_client",
    "invalid_target",
  ]);
});

test.each(
  [
    ["another repository", { repository_id: "12345" }],
    ["another branch", { ref: "refs/heads/other" }],
    ["no branch", { ref: undefined }],
    ["another audience", { aud: "sts.amazonaws.com" }],
    ["another issuer", { iss: "https://other.example" }],
    ["an expiry in the past", { exp: 1_700_000_000 }],
    ["another key", {}, generateKeyPair("RS256")],
    ["a client that trusts nobody", {}, undefined, "nightly"],
  ].map(([name, claims, pair, id]) => ({ name, claims, pair, id })),
)("a platform's token is refused with $name", async ({ claims, pair, id }) => {
  expect(
    await refusalOf(asPlatformJob(platform.sign({ aud: issuer(), ...claims }, (await pair)?.privateKey), id)),
  ).toBe("invalid_client");
});

test("an issuer that ends in a slash is trusted, as that of Entra's default tokens does", async () => {
  const iss = `${platform.url}/sample-tenant/`;
  const { access_token } = await asPlatformJob(platform.sign({ iss, aud: "api://sample", oid: "1" }), "workload");
  expect(decodeJwt(access_token).sub).toBe("client:workload");
});

test("the manual's two lines work, and the audit log has one event for many tokens", async () => {
  const job = {
    ACTIONS_ID_TOKEN_REQUEST_URL: `${platform.url}/job?api-version=2.0`,
    ACTIONS_ID_TOKEN_REQUEST_TOKEN: "of-the-job",
  };
  const args = snippet("other-teams.md", "bash").trim().replace('"$SITE"', stack.url).split(" ").slice(2);
  expect(decodeJwt((await realmgate(args, { env: job })).stdout)).toMatchObject({
    aud: BILLING,
    roles: ["deployer"],
  });
  await asPlatformJob(platform.sign({ aud: issuer() }));
  const curl = await start("sh", ["-c", snippet("other-teams.md", "sh", "Call from a job")], {
    env: { SITE: stack.url, SECRET: SECRETS.nightly },
  }).ended;
  expect(await statusWith(JSON.parse(curl.stdout).access_token)).toBe(200);
  const unproved = await realmgate(args, { env: { ACTIONS_ID_TOKEN_REQUEST_URL: "" } });
  expect(unproved).toMatchObject({ status: 1, stderr: expect.stringContaining("id-token: write") });

  await grantTo(await connect("wiki"), stack.viewer);
  const auditLog = await auditLogOf(stack);
  const hours = Map.groupBy(
    auditLog.filter(({ kind }) => kind === "machine-sign-in"),
    ({ actor, at }) => actor.sub + at.slice(0, 13),
  );
  expect([...new Set([...hours.values()].map(({ length }) => length))]).toEqual([1]);
  expect(auditLog.map(({ detail }) => detail)).toEqual(
    expect.arrayContaining([
      `As repo:sample/deploy of ${platform.url}, for ${BILLING}`,
      `Wiki (wiki), for ${stack.url}`,
    ]),
  );
  const printed = stack.lines.join("\n") + JSON.stringify([stack.outputs, stack.server.environment]);
  for (const secret of Object.values(SECRETS)) expect(printed).not.toContain(secret);
});
