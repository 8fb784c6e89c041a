import { expect, test } from "vitest";
import { CREDENTIALS, declare } from "../declare.ts";
import { rolesIn } from "../roles.ts";
import { FIRST_RELEASE_BUILD } from "./build-output.ts";

const { all, one } = await declare(CREDENTIALS, () => ({ build: FIRST_RELEASE_BUILD }));
const { allowedTo, tables, parameters } = rolesIn({ all, one });

test("the authorizer reads the base URL, and no secret or table", () => {
  expect(allowedTo("realmgate-authorizer")).toEqual({ "ssm:GetParameter": parameters("cloudfront-base-url") });
});

test("a project's own web/ reads its secrets and works on items, but scans nothing and cannot write the audit log", () => {
  const own = ["auth", "app-notes", "app-prices"];
  expect(allowedTo("realmgate-server")).toEqual({
    "ssm:GetParameters": parameters("better-auth-secret", "github-client-secret", "microsoft-client-secret"),
    "dynamodb:GetItem": tables(...own),
    "dynamodb:PutItem": tables(...own),
    "dynamodb:UpdateItem": tables(...own),
    "dynamodb:DeleteItem": tables(...own),
    "dynamodb:Query": tables(...own, "events"),
  });
});

test("the audit function reads the audited streams, and can only add to the audit log", () => {
  const streams = tables("auth", "app-prices").map((arn) => `${arn}/stream/*`);
  expect(allowedTo("realmgate-audit")).toEqual({
    "dynamodb:DescribeStream": streams,
    "dynamodb:GetRecords": streams,
    "dynamodb:GetShardIterator": streams,
    "dynamodb:ListStreams": ["*"],
    "dynamodb:PutItem": tables("events"),
    "sqs:SendMessage": [one("sqs.Queue").arn],
  });
});

test("each role trusts one service, and only this API may invoke a function", () => {
  const trusted = all("iam.Role").map(({ label, assumeRolePolicy }) => [
    label,
    JSON.parse(assumeRolePolicy).Statement.map(({ Principal }) => Principal),
  ]);
  const lambda = [{ Service: "lambda.amazonaws.com" }];
  expect(Object.fromEntries(trusted)).toEqual({
    "realmgate-server": lambda,
    "realmgate-authorizer": lambda,
    "realmgate-audit": lambda,
    "realmgate-logs": [{ Service: "apigateway.amazonaws.com" }],
  });
  const { executionArn } = one("apigateway.RestApi");
  const sources = all("lambda.Permission").map(({ sourceArn }) => sourceArn);
  expect(sources.sort()).toEqual([
    `${executionArn}/authorizers/${one("apigateway.Authorizer").id}`,
    `${executionArn}/live/*`,
  ]);
});
