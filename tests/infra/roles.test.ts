// What each role is given. app-role.test.ts has the app's, whose denials need IAM's own judgement.
import { expect, test } from "vitest";
import { CREDENTIALS, declare } from "./declare.ts";
import { rolesIn } from "./roles.ts";

const { all, one } = await declare(CREDENTIALS);
const { allowedTo, tables, parameters } = rolesIn({ all, one });

test("the authorizer reads the base URL and the revocation list, and no secret or other table", () => {
  expect(allowedTo("realmgate-authorizer")).toEqual({
    "ssm:GetParameter": parameters("cloudfront-base-url"),
    "dynamodb:Query": tables("ended"),
  });
});

test("the gate reads its secrets and works on items, but scans nothing and cannot write the audit log", () => {
  expect(allowedTo("realmgate-server")).toEqual({
    "ssm:GetParameters": parameters(
      "better-auth-secret",
      "github-client-secret",
      "microsoft-client-secret",
      "declarations",
    ),
    "dynamodb:GetItem": tables("auth"),
    "dynamodb:PutItem": tables("auth", "ended", "profiles"),
    "dynamodb:UpdateItem": tables("auth"),
    "dynamodb:DeleteItem": tables("auth"),
    "dynamodb:Query": tables("auth", "ended", "events"),
  });
});

test("the finisher follows the auth table and adds to the revocation list, and reads no secret", () => {
  const streams = tables("auth", "profiles").map((arn) => `${arn}/stream/*`);
  expect(allowedTo("realmgate-finisher")).toEqual({
    "dynamodb:DescribeStream": streams,
    "dynamodb:GetRecords": streams,
    "dynamodb:GetShardIterator": streams,
    "dynamodb:ListStreams": ["*"],
    "dynamodb:GetItem": tables("auth"),
    "dynamodb:UpdateItem": tables("auth"),
    "dynamodb:DeleteItem": tables("auth", "auth", "profiles"),
    "dynamodb:Query": tables("auth", "auth", "events"),
    "dynamodb:PutItem": tables("ended", "profiles"),
  });
});

test("the audit function reads the audited streams and who is deleted, and writes nothing but the audit log", () => {
  const streams = tables("auth", "app-prices").map((arn) => `${arn}/stream/*`);
  expect(allowedTo("realmgate-audit")).toEqual({
    "dynamodb:DescribeStream": streams,
    "dynamodb:GetRecords": streams,
    "dynamodb:GetShardIterator": streams,
    "dynamodb:ListStreams": ["*"],
    "dynamodb:GetItem": tables("auth", "events"),
    "dynamodb:Query": tables("events"),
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
    "realmgate-app": lambda,
    "realmgate-audit": lambda,
    "realmgate-finisher": lambda,
    "realmgate-logs": [{ Service: "apigateway.amazonaws.com" }],
  });
  const { executionArn } = one("apigateway.RestApi");
  const sources = all("lambda.Permission").map(({ sourceArn }) => sourceArn);
  expect(sources.sort()).toEqual([
    `${executionArn}/authorizers/${one("apigateway.Authorizer").id}`,
    `${executionArn}/live/*`,
    `${executionArn}/live/*`,
  ]);
});
