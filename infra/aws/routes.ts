import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { type Gateway, STAGE_NAME } from "./gateway.ts";
import { ACCESS_LOG_FORMAT, setGatewayLogRole } from "./gateway-logs.ts";
import type { RequestAuthorizer } from "./request-authorizer.ts";
import { type Tree, treesOf } from "./route-trees.ts";
import { Snapshot } from "./snapshot.ts";

export interface RoutesArgs {
  gateway: Gateway;
  gate: aws.lambda.Function;
  app: { lambda: aws.lambda.Function; basePath: string; timeoutSeconds: number } | undefined;
  authorizer: RequestAuthorizer;
  hasClients: boolean;
  logRetentionDays: number;
  gatewayLogRole: boolean;
}

/** The gateway's routes and its stage. */
export class Routes extends pulumi.ComponentResource {
  readonly stage: aws.apigateway.Stage;
  readonly accessLog: aws.cloudwatch.LogGroup;
  readonly #name: string;
  readonly #args: RoutesArgs;
  readonly #snapshot = new Snapshot(this);

  constructor(name: string, args: RoutesArgs, opts?: pulumi.ComponentResourceOptions) {
    super("realmgate:aws:Routes", name, {}, opts);
    this.#name = name;
    this.#args = args;
    const { api } = args.gateway;

    this.#serveTrees();
    for (const [label, lambda] of Object.entries({ server: args.gate, app: args.app?.lambda })) {
      if (!lambda) continue;
      this.#snapshot.declare(aws.lambda.Permission, `${name}-${label}`, {
        action: "lambda:InvokeFunction",
        function: lambda.name,
        principal: "apigateway.amazonaws.com",
        sourceArn: pulumi.interpolate`${api.executionArn}/${STAGE_NAME}/*`,
      });
    }

    this.accessLog = new aws.cloudwatch.LogGroup(
      `${name}-access`,
      { retentionInDays: args.logRetentionDays },
      { parent: this },
    );
    this.stage = this.#deploy();
    this.#admitCloudFront();
    this.registerOutputs();
  }

  #resource(label: string, parentId: pulumi.Output<string>, pathPart: string): pulumi.Output<string> {
    const args = { restApi: this.#args.gateway.api.id, parentId, pathPart };
    return this.#snapshot.declare(aws.apigateway.Resource, `${this.#name}-${label}`, args).id;
  }

  #serveTrees(): void {
    const ids = new Map([["", this.#args.gateway.api.rootResourceId]]);
    for (const tree of treesOf(this.#args.app, this.#args.hasClients)) {
      const cut = tree.path.lastIndexOf("/");
      const parentId = ids.get(tree.path.slice(0, cut));
      const id = ids.get(tree.path) ?? (parentId && this.#resource(tree.label, parentId, tree.path.slice(cut + 1)));
      if (!id) throw new Error(`The gateway has no resource above ${tree.path}.`);
      ids.set(tree.path, id);
      this.#serveTree(tree, id);
    }
  }

  /** Sends a resource, and every path below it, to a function. */
  #serveTree({ label, target, isAuthorized }: Tree, rootId: pulumi.Output<string>): void {
    const { gateway, gate, authorizer } = this.#args;
    const restApi = gateway.api.id;
    const authorizerId = isAuthorized ? authorizer.id : undefined;
    const app = target === "app" ? this.#args.app : undefined;
    const resources = { [label]: rootId, [`${label}-below`]: this.#resource(`${label}-below`, rootId, "{proxy+}") };
    for (const [suffix, resourceId] of Object.entries(resources)) {
      const method = this.#snapshot.declare(aws.apigateway.Method, `${this.#name}-${suffix}`, {
        restApi,
        resourceId,
        httpMethod: "ANY",
        apiKeyRequired: true,
        authorization: authorizerId ? "CUSTOM" : "NONE",
        authorizerId,
      });
      this.#snapshot.declare(aws.apigateway.Integration, `${this.#name}-${suffix}`, {
        restApi,
        resourceId,
        httpMethod: method.httpMethod,
        type: "AWS_PROXY",
        integrationHttpMethod: "POST",
        responseTransferMode: "STREAM",
        uri: (app?.lambda ?? gate).responseStreamingInvokeArn,
        timeoutMilliseconds: app && Math.max(29, app.timeoutSeconds + 1) * 1000,
      });
    }
  }

  #deploy(): aws.apigateway.Stage {
    const { gateway, authorizer, gatewayLogRole } = this.#args;
    const triggers = {
      routes: this.#snapshot.hash(),
      authorizer: authorizer.trigger,
      binaryMediaTypes: pulumi.jsonStringify(gateway.api.binaryMediaTypes),
    };
    const deployment = new aws.apigateway.Deployment(
      this.#name,
      { restApi: gateway.api.id, triggers },
      { parent: this },
    );
    return new aws.apigateway.Stage(
      this.#name,
      {
        restApi: gateway.api.id,
        deployment: deployment.id,
        stageName: STAGE_NAME,
        accessLogSettings: { destinationArn: this.accessLog.arn, format: ACCESS_LOG_FORMAT },
      },
      { parent: this, dependsOn: gatewayLogRole ? [setGatewayLogRole(`${this.#name}-logs`, this)] : [] },
    );
  }

  /** Gives CloudFront's API key a usage plan, without which a key opens no stage. */
  #admitCloudFront(): void {
    const { api, apiKey } = this.#args.gateway;
    const apiStages = [{ apiId: api.id, stage: this.stage.stageName }];
    const plan = new aws.apigateway.UsagePlan(this.#name, { apiStages }, { parent: this });
    new aws.apigateway.UsagePlanKey(
      this.#name,
      { usagePlanId: plan.id, keyId: apiKey.id, keyType: "API_KEY" },
      // The provider returns the key itself here, unmarked.
      { parent: this, additionalSecretOutputs: ["value"] },
    );
  }
}
