import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { corsOriginsOf } from "../authorizer/policy/cors.ts";
import { definePolicy, type PolicyInput } from "../authorizer/policy/rules.ts";
import { type Consumer, checkConsumer } from "../authorizer/tokens/consumer.ts";
import { authorizerResponses } from "./aws/gateway-responses.ts";
import { RequestAuthorizer } from "./aws/request-authorizer.ts";
import { Snapshot } from "./aws/snapshot.ts";
import { authorizerFiles } from "./build/bundle.ts";
import { checkSettings } from "./config/check.ts";

export interface AuthorizerArgs extends Pick<Consumer, "audience" | "whenRevocationsUnavailable"> {
  /**
   * The realmgate stack's output `auth`, or its JSON from the SSM parameter.
   * @example new pulumi.StackReference("acme/realmgate/prod").requireOutput("auth")
   */
  auth: pulumi.Input<Consumer["auth"]>;
  /** The API to protect. Its gateway responses for 401, 403 and authorizer failures are set too. */
  restApi: { id: pulumi.Input<string>; executionArn: pulumi.Input<string> };
  /** Who may do what. Paths are the API's own, without the stage or a domain's base path. */
  policy: PolicyInput;
  /**
   * How long its log is kept.
   * @default 30
   */
  logRetentionDays?: number;
}

/** realmgate's authorizer, with your own policy, for your own REST API. */
export class Authorizer extends pulumi.ComponentResource {
  /** Spread this into each `aws.apigateway.Method` that it guards. */
  readonly methodArgs: { authorization: "CUSTOM"; authorizerId: pulumi.Output<string> };
  /** Put this in your deployment's `triggers`, so that a change of the authorizer reaches the stage. */
  readonly trigger: pulumi.Output<string>;
  readonly #restApi: AuthorizerArgs["restApi"];
  readonly #lambda: aws.lambda.Function;

  constructor(name: string, args: AuthorizerArgs, opts?: pulumi.ComponentResourceOptions) {
    const { restApi, audience, whenRevocationsUnavailable } = args;
    const policy = definePolicy(args.policy);
    const files = Object.entries(authorizerFiles(policy));
    const { logRetentionDays } = checkSettings({ logRetentionDays: args.logRetentionDays });
    super("realmgate:index:Authorizer", name, {}, opts);

    const assets = Object.fromEntries(files.map(([path, text]) => [path, new pulumi.asset.StringAsset(text)]));
    const consumer = pulumi
      .output(args.auth)
      .apply((auth) => checkConsumer({ auth, audience, whenRevocationsUnavailable }));
    const authorizer = new RequestAuthorizer(
      name,
      {
        code: new pulumi.asset.AssetArchive(assets),
        environment: { REALMGATE_CONSUMER: pulumi.jsonStringify(consumer) },
        statements: [],
        responses: authorizerResponses(corsOriginsOf(policy)),
        restApi,
        logRetentionDays,
      },
      { parent: this },
    );
    this.methodArgs = { authorization: "CUSTOM", authorizerId: authorizer.id };
    this.trigger = authorizer.trigger;
    this.#restApi = restApi;
    this.#lambda = authorizer.function.lambda;
    this.registerOutputs({ authorizerId: authorizer.id });
  }

  /**
   * Gives a resource an OPTIONS method that answers preflights by the policy's `cors`, so that none reaches your handler.
   * @returns A further value for your deployment's `triggers`.
   */
  answerPreflights(name: string, resourceId: pulumi.Input<string>): pulumi.Output<string> {
    const snapshot = new Snapshot(this);
    const place = { restApi: this.#restApi.id, resourceId };
    const { httpMethod } = snapshot.declare(aws.apigateway.Method, name, {
      ...place,
      httpMethod: "OPTIONS",
      authorization: "NONE",
    });
    snapshot.declare(aws.apigateway.Integration, name, {
      ...place,
      httpMethod,
      type: "AWS_PROXY",
      integrationHttpMethod: "POST",
      uri: this.#lambda.invokeArn,
    });
    snapshot.declare(aws.lambda.Permission, name, {
      action: "lambda:InvokeFunction",
      function: this.#lambda.name,
      principal: "apigateway.amazonaws.com",
      sourceArn: pulumi.interpolate`${this.#restApi.executionArn}/*/OPTIONS/*`,
    });
    return snapshot.hash();
  }
}
