import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { authPath, REALMS } from "../../authorizer/stack/realms.ts";
import { CLOUDFRONT_REGION } from "./domain.ts";

type Rule = aws.types.input.wafv2.WebAclRule;

/** The most requests from one address in five minutes: a hundred each for an office of 300. */
const RATE_LIMIT = 30_000;

// These would turn away ordinary use, so they only count.
const COUNTED_COMMON_RULES = [
  "NoUserAgent_HEADER", // token verifiers often fetch keys without one
  "SizeRestrictions_QUERYSTRING", // Entra's codes and our return addresses can pass 2 KB
  "SizeRestrictions_Cookie_HEADER", // two tokens and two sessions can pass 10 KB
  "SizeRestrictions_BODY", // the app sets its own limits
  "CrossSiteScripting_BODY", // users may save text that looks like markup
  "CrossSiteScripting_COOKIE", // a random token can look like markup too
  "GenericLFI_BODY", // or like a path
  "GenericRFI_BODY", // or that holds an address
  "EC2MetaDataSSRF_BODY", // or the word localhost
];

// A loopback redirect (RFC 8252 §7.3) trips these. They count, which labels the request, and a later rule blocks by the
// label everywhere but in a sign-in.
const LABEL_BY_ADDRESS_RULE = {
  EC2MetaDataSSRF_QUERYARGUMENTS: "awswaf:managed:aws:core-rule-set:EC2MetaDataSSRF_QueryArguments",
  GenericRFI_QUERYARGUMENTS: "awswaf:managed:aws:core-rule-set:GenericRFI_QueryArguments",
};

// Sampled requests would show cookies and tokens in the console.
const visibility = (metricName: string): Rule["visibilityConfig"] => ({
  metricName,
  cloudwatchMetricsEnabled: true,
  sampledRequestsEnabled: false,
});

function managedRules(name: string, priority: number, counted: string[]): Rule {
  const ruleActionOverrides = counted.map((rule) => ({ name: rule, actionToUse: { count: {} } }));
  return {
    name,
    priority,
    overrideAction: { none: {} },
    statement: { managedRuleGroupStatement: { vendorName: "AWS", name, ruleActionOverrides } },
    visibilityConfig: visibility(name),
  };
}

const pathMatches = (regexString: string) => ({
  regexMatchStatement: {
    regexString,
    fieldToMatch: { uriPath: {} },
    textTransformations: [{ priority: 0, type: "NONE" }],
  },
});

const ISSUERS = REALMS.map(authPath).join("|");
const issuerEndpoints = (names: string) => pathMatches(`^(${ISSUERS})/(${names})$`);

function rateRule(name: string, priority: number, limit: number, scope?: ReturnType<typeof issuerEndpoints>): Rule {
  return {
    name,
    priority,
    action: { block: { customResponse: { responseCode: 429 } } },
    statement: {
      rateBasedStatement: { aggregateKeyType: "IP", limit, evaluationWindowSec: 300, scopeDownStatement: scope },
    },
    visibilityConfig: visibility(name),
  };
}

// Authorizers and guards fetch keys, revocations and refreshed tokens from Lambda's shared addresses, where a block
// would refuse everybody. So those three have a far higher limit, and meet no other rule.
const PUBLISHED_DOCUMENT_RULES: Rule[] = [
  rateRule("published-documents-rate", 0, 10 * RATE_LIMIT, issuerEndpoints("jwks|revoked")),
  // Apart, since a stranger's made-up cookies cause refreshes, and must not use up what keys need.
  rateRule("renewals-rate", 1, 10 * RATE_LIMIT, issuerEndpoints("token")),
  {
    name: "published-documents",
    priority: 2,
    action: { allow: {} },
    statement: issuerEndpoints("jwks|revoked|token"),
    visibilityConfig: visibility("published-documents"),
  },
];

// Last by far, so that the Allow skips no rule, even one that a transform has added. One rule with a NOT would do, but
// Pulumi's type for that statement is another resource's, and disagrees with the provider's schema.
const ADDRESS_RULES: Rule[] = [
  {
    // The gate fetches no address that a query gives it, and the edge function refuses a path such as /sso/../page.
    name: "sign-ins",
    priority: 100_000,
    action: { allow: {} },
    statement: pathMatches(`^(/sso|${ISSUERS})/`),
    visibilityConfig: visibility("sign-ins"),
  },
  {
    name: "addresses-in-queries",
    priority: 100_001,
    action: { block: {} },
    statement: {
      orStatement: {
        statements: Object.values(LABEL_BY_ADDRESS_RULE).map((key) => ({
          labelMatchStatement: { scope: "LABEL", key },
        })),
      },
    },
    visibilityConfig: visibility("addresses-in-queries"),
  },
];

export function createWebAcl(name: string, parent: pulumi.Resource): aws.wafv2.WebAcl {
  return new aws.wafv2.WebAcl(
    name,
    {
      region: CLOUDFRONT_REGION,
      scope: "CLOUDFRONT",
      defaultAction: { allow: {} },
      rules: [
        ...PUBLISHED_DOCUMENT_RULES,
        rateRule("rate", 3, RATE_LIMIT),
        managedRules("AWSManagedRulesCommonRuleSet", 4, [
          ...COUNTED_COMMON_RULES,
          ...Object.keys(LABEL_BY_ADDRESS_RULE),
        ]),
        managedRules("AWSManagedRulesKnownBadInputsRuleSet", 5, []),
        ...ADDRESS_RULES,
      ],
      visibilityConfig: visibility(name),
    },
    { parent },
  );
}
