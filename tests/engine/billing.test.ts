import { afterAll, beforeAll, describe, expect, test } from "vitest";
import billingProgram from "../../examples/billing/index.ts";
import { useStack } from "../support/use-stack.ts";
import { PULUMI } from "./support/cli.ts";
import { type Deployment, useCloud } from "./support/cloud.ts";
import { startInstance } from "./support/invoke.ts";

const AUDIENCE = "https://billing.example.com";
const UNAUTHORIZED = { error: "Unauthorized" };
const verdict = (Effect, context) => ({ policyDocument: { Statement: [{ Effect }] }, context });

describe.runIf(PULUMI)("examples/billing, deployed after realmgate", () => {
  const cloud = useCloud();
  const local = useStack({ audiences: AUDIENCE });
  let ours: Deployment;
  let billing: Deployment;
  let deployed = {};
  let instance: ReturnType<typeof startInstance>;

  function authorizerFunction() {
    const { authorizerUri } = billing.served().routes["GET /invoices"].authorizer;
    return cloud.account.one({ kind: "lambda.Function", invokeArn: authorizerUri });
  }

  const consumerSettings = () => JSON.parse(authorizerFunction().environment.variables.REALMGATE_CONSUMER);

  function ask(token, path = "/invoices") {
    const methodArn = `${billing.one("apigateway.Stage").executionArn}/GET${path}`;
    return instance.invoke({
      type: "REQUEST",
      methodArn,
      path,
      headers: token && { Authorization: `Bearer ${token}` },
    });
  }

  async function signIn(realm, persona) {
    const client = await local.signedIn(realm, persona);
    const { status, json } = await client.refresh(realm, `?audience=${encodeURIComponent(AUDIENCE)}`);
    expect(status).toBe(200);
    return { client, token: json.token };
  }

  beforeAll(async () => {
    ours = await cloud.stack("dev", { config: { audiences: JSON.stringify([AUDIENCE]) } });
    deployed = (await ours.up()).values;
    const config = { "aws:region": "eu-west-1", realmgateStack: "organization/realmgate/dev" };
    billing = await cloud.stack("dev", { project: "billing", run: billingProgram, config });
    await billing.preview();
    await billing.up();

    // The tokens come from the local stack, which serves the same program at another address.
    const lambda = authorizerFunction();
    const variables = JSON.stringify(lambda.environment.variables).replaceAll(deployed.url, local.url);
    instance = startInstance(lambda, JSON.parse(variables));
  });
  afterAll(() => instance?.stop());

  test("its authorizer has our auth output, and a second up changes nothing", async () => {
    expect(consumerSettings()).toMatchObject({ auth: deployed.auth, audience: AUDIENCE });
    expect((await billing.up()).changes).toEqual([]);
  });

  test("an admin is allowed on /invoices, and nowhere else", async () => {
    const { token } = await signIn("internal", "admin");
    expect(await ask(token)).toMatchObject(verdict("Allow", { realm: "internal", roles: '["admin"]' }));
    expect(await ask(token, "/payroll")).toMatchObject(verdict("Deny", { reason: "no-rule" }));
  });

  test("a viewer is denied", async () => {
    const { token } = await signIn("internal", "viewer");
    expect(await ask(token)).toMatchObject(verdict("Deny", { reason: "missing-role" }));
  });

  test("an admin's token for the app, a public token and no token are Unauthorized", async () => {
    expect(await ask((await local.signedIn("internal", "admin")).token("internal"))).toEqual(UNAUTHORIZED);
    expect(await ask((await signIn("public", "octo")).token)).toEqual(UNAUTHORIZED);
    expect(await ask(undefined)).toEqual(UNAUTHORIZED);
  });

  test("an instance that allowed a token refuses it once its session is signed out", async () => {
    const { client, token } = await signIn("internal", "admin");
    expect(await ask(token)).toMatchObject(verdict("Allow", { realm: "internal" }));
    const signOut = { method: "POST", json: {}, headers: { origin: local.url } };
    expect((await client.call("/api/auth/internal/sign-out", signOut)).status).toBe(200);
    await expect.poll(() => ask(token), { timeout: 60_000, interval: 250 }).toEqual(UNAUTHORIZED);
  });

  test("it follows our new domain with one up", async () => {
    cloud.account.zones.set("Z1EXAMPLE", "example.com");
    await ours.configure({ domain: "app.example.com", hostedZoneId: "Z1EXAMPLE" });
    await ours.up();
    await billing.up();
    expect(consumerSettings().auth.realms.internal.issuer).toBe("https://app.example.com/api/auth/internal");
  });

  test("its destroy leaves nothing, and touches nothing of ours", async () => {
    const before = ours.all();
    await billing.destroy();
    expect(cloud.account.all()).toEqual(before);
  });
});
