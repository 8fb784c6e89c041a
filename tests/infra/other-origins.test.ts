// What the gateway is told of a policy's cors, and of clients.
import { waitForRPCs } from "@pulumi/pulumi/runtime/settings.js";
import { expect, test } from "vitest";
import { describeAuth } from "../../authorizer/stack/realms.ts";
import { Authorizer } from "../../infra/components.ts";
import { buildWith, declare, mockPulumi, resolved } from "./declare.ts";

const headerOf = (resources, type, name) =>
  resources.find(({ responseType }) => responseType === type).responseParameters[`gatewayresponse.header.${name}`];

test("another team's preflights go to the authorizer's function, and its refusals can be read", async () => {
  const resources = await mockPulumi({});
  const authorizer = new Authorizer("billing", {
    auth: describeAuth("https://app.example.com"),
    audience: "billing",
    restApi: { id: "api", executionArn: "arn:api" },
    policy: { rules: [{ prefix: "/invoices", allow: [], cors: { origins: ["https://spa.example.com"] } }] },
  });
  expect(await resolved(authorizer.answerPreflights("invoices", "resource"))).toMatch(/^\w+$/);
  await waitForRPCs();
  const one = (kind) => resources.find((resource) => resource.kind === kind);
  expect(one("apigateway.Method")).toMatchObject({
    resourceId: "resource",
    httpMethod: "OPTIONS",
    authorization: "NONE",
  });
  expect(one("apigateway.Integration")).toMatchObject({ httpMethod: "OPTIONS", uri: one("lambda.Function").invokeArn });
  expect(
    ["UNAUTHORIZED", "ACCESS_DENIED"].map((type) => headerOf(resources, type, "Access-Control-Allow-Origin")),
  ).toEqual(["'https://spa.example.com'", "context.authorizer.corsOrigin"]);
});

const agentIn = (realm) => ({ id: realm, realm, redirectUris: ["http://127.0.0.1/callback"] });

test.each([[[]], [["internal"]], [["internal", "public"]]])(
  "with agents in %j, the 401 names no metadata",
  async (realms) => {
    const { resources } = await declare({ clients: JSON.stringify(realms.map(agentIn)) });
    expect(headerOf(resources, "UNAUTHORIZED", "WWW-Authenticate")).toBe(`'Bearer realm="realmgate"'`);
    expect(headerOf(resources, "UNAUTHORIZED", "Access-Control-Allow-Origin")).toBeUndefined();
    expect(resources.some(({ pathPart }) => pathPart === ".well-known")).toBe(realms.length > 0);
  },
);

test("clients are refused in a project with a route that the metadata would hide", async () => {
  const args = () => ({ build: buildWith({ paths: ["/.well-known/oauth-protected-resource"] }) });
  await expect(declare({ clients: JSON.stringify([agentIn("internal")]) }, args)).rejects.toThrow("would hide");
});
