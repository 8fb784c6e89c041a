import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";

export const STAGE_NAME = "live";

export interface GatewayOrigin {
  domainName: pulumi.Output<string>;
  path: string;
  /** The key that every method asks for. Only CloudFront knows it. */
  apiKey: pulumi.Output<string>;
}

/**
 * The REST API with no routes yet. Functions need the base URL, the distribution needs the gateway and the routes need
 * the functions, so this comes first and `Routes` last.
 */
export class Gateway extends pulumi.ComponentResource {
  readonly api: aws.apigateway.RestApi;
  readonly apiKey: aws.apigateway.ApiKey;
  readonly origin: GatewayOrigin;

  constructor(name: string, opts?: pulumi.ComponentResourceOptions) {
    super("realmgate:aws:Gateway", name, {}, opts);
    const child = { parent: this };
    this.api = new aws.apigateway.RestApi(
      name,
      { endpointConfiguration: { types: "REGIONAL" }, binaryMediaTypes: ["*/*"] },
      child,
    );
    this.apiKey = new aws.apigateway.ApiKey(
      name,
      { description: "Proves that a request came through CloudFront" },
      child,
    );
    const { region } = aws.getRegionOutput({}, child);
    this.origin = {
      domainName: pulumi.interpolate`${this.api.id}.execute-api.${region}.amazonaws.com`,
      path: `/${STAGE_NAME}`,
      apiKey: pulumi.secret(this.apiKey.value),
    };
    this.registerOutputs();
  }
}
