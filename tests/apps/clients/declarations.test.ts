// A grant or a session that a deploy has ended stays ended, though the gate got no request in between.
import * as oidc from "openid-client";
import { expect, test } from "vitest";
import { DEVICE_GRANT_TYPE } from "../../../web/lib/oauth-server/metadata.ts";
import { sendJson } from "../../support/servers.ts";
import { refusalOf, SECRETS, useClients } from "./support.ts";

const okta = { id: "okta", realm: "internal", issuer: "https://sample.okta.example", clientId: "sample" };
const { stack, config, clients, connect, grantTo } = await useClients({ providers: JSON.stringify([okta]) });
const secrets = JSON.parse(config.clientSecrets);
const deploy = (changes = {}) => stack.start({ ...config, ...changes }, stack.dir);
const refresh = (client, { refresh_token }) => refusalOf(oidc.refreshTokenGrant(client, refresh_token));
const WORKS = "it was not refused";

test("a client that is declared again has none of its old grants, and keeps its new ones", async () => {
  const [wiki, other] = [await connect("wiki"), await connect("other")];
  const [old, kept] = [await grantTo(wiki, stack.admin), await grantTo(other, stack.admin)];
  const withoutWiki = {
    clients: JSON.stringify(clients.filter(({ id }) => id !== "wiki")),
    clientSecrets: JSON.stringify({ ...secrets, wiki: undefined }),
  };
  await deploy(withoutWiki);
  await deploy();
  expect([await refresh(wiki, old), await refresh(other, kept)]).toEqual(["invalid_grant", WORKS]);

  const [newer, newest] = [await grantTo(wiki, stack.admin), await grantTo(wiki, stack.admin)];
  const changed = SECRETS.wiki.toUpperCase();
  await deploy({ clientSecrets: JSON.stringify({ ...secrets, wiki: changed }) });
  expect(await refresh(await connect("wiki", "internal", changed), newer)).toBe(WORKS);
  await deploy(withoutWiki);
  await deploy();
  expect(await refresh(wiki, newest)).toBe("invalid_grant");
}, 300_000);

test("a client that loses its secret loses its grants, and does not get them back with it", async () => {
  const other = await connect("other");
  const [first, second] = [await grantTo(other, stack.admin), await grantTo(other, stack.admin)];
  const parameters = () =>
    stack.local.resources
      .filter(({ type }) => type.endsWith(":Parameter"))
      .map(({ inputs }) => ({ Name: inputs.name, Value: inputs.value }));
  const before = parameters();
  await deploy({ clientSecrets: JSON.stringify({ ...secrets, other: undefined }) });
  const withNoSecret = await connect("other", "internal", "");
  // As in an instance that read the declarations before the deploy, and reads the client after it.
  await stack.server.killInstances();
  stack.intercept = (service, _request, response, body) =>
    service === "ssm" && body.includes("/declarations") && sendJson(response, { Parameters: before });
  expect(await refresh(withNoSecret, first)).toBe("invalid_grant");
  stack.intercept = undefined;
  await stack.server.killInstances();
  expect(await refresh(withNoSecret, first)).toBe("invalid_grant");
  await deploy();
  expect(await refresh(other, second)).toBe("invalid_grant");
}, 300_000);

test("nor do a provider's sessions come back, or the command line's grants", async () => {
  const [atOkta, commandLine] = [stack.client(), await connect("realmgate-cli")];
  await atOkta.signIn("internal", "viewer", undefined, "okta");
  const { user_code: userCode, device_code } = await oidc.initiateDeviceAuthorization(commandLine, {});
  await stack.admin.post("/api/auth/internal/device/decide", { userCode, approve: true });
  const grant = await oidc.genericGrantRequest(commandLine, DEVICE_GRANT_TYPE, { device_code });
  await stack.start({}, stack.dir);
  await deploy();
  expect([(await atOkta.refresh("internal")).status, await refresh(commandLine, grant)]).toEqual([
    401,
    "invalid_grant",
  ]);
  await atOkta.signIn("internal", "viewer", undefined, "okta");
  expect([(await atOkta.refresh("internal")).status, (await stack.admin.refresh("internal")).status]).toEqual([
    200, 200,
  ]);
}, 300_000);
