import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { NodeFunction, type NodeFunctionArgs } from "./function.ts";
import type { ResponseSettings } from "./gateway-responses.ts";
import { Snapshot } from "./snapshot.ts";

export interface RequestAuthorizerArgs
  extends Pick<NodeFunctionArgs, "code" | "environment" | "statements" | "logRetentionDays" | "after"> {
  restApi: { id: pulumi.Input<string>; executionArn: pulumi.Input<string> };
  responses: ResponseSettings[];
}

/** The authorizer's function, its place in a REST API, and the answers that the gateway gives for it. */
export class RequestAuthorizer extends pulumi.ComponentResource {
  readonly function: NodeFunction;
  readonly id: pulumi.Output<string>;
  /** A value that changes whenever the API needs a new deployment. */
  readonly trigger: pulumi.Output<string>;

  constructor(name: string, args: RequestAuthorizerArgs, opts?: pulumi.ComponentResourceOptions) {
    super("realmgate:aws:RequestAuthorizer", name, {}, opts);
    const { restApi, responses, ...functionArgs } = args;
    this.function = new NodeFunction(name, { ...functionArgs, memorySize: 256, timeoutSeconds: 10 }, { parent: this });

    const snapshot = new Snapshot(this);
    this.id = snapshot.declare(aws.apigateway.Authorizer, name, {
      restApi: restApi.id,
      type: "REQUEST",
      authorizerUri: this.function.lambda.invokeArn,
      // A cached Allow would serve whoever came next, and would outlive a sign-out.
      authorizerResultTtlInSeconds: 0,
      // A request that lacks the identity source gets 401 unasked, and this one is always there.
      identitySource: "context.httpMethod",
    }).id;
    snapshot.declare(aws.lambda.Permission, name, {
      action: "lambda:InvokeFunction",
      function: this.function.lambda.name,
      principal: "apigateway.amazonaws.com",
      sourceArn: pulumi.interpolate`${restApi.executionArn}/authorizers/${this.id}`,
    });
    for (const response of responses) {
      snapshot.declare(aws.apigateway.Response, `${name}-${response.responseType}`, {
        restApiId: restApi.id,
        ...response,
      });
    }
    this.trigger = snapshot.hash();
    this.registerOutputs();
  }
}
