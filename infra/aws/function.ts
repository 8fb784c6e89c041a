import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Architecture } from "../build/output.ts";
import { jsonBytes } from "../config/values.ts";
import { policyDocument, type Statement, trustPolicy } from "./iam.ts";

export interface Vpc {
  /**
   * The subnets, which need a way to the internet: the guard asks the gate for keys and tokens at the site's own
   * address.
   */
  subnetIds: pulumi.Input<pulumi.Input<string>[]>;
  securityGroupIds: pulumi.Input<pulumi.Input<string>[]>;
}

const MAX_ENVIRONMENT_BYTES = 4096;
/** IAM's limit for all of a role's inline policies together. It does not count white space. */
const MAX_POLICY_CHARACTERS = 10_240;

// Lambda asks for these on every resource.
const NETWORK_INTERFACES: Statement = {
  actions: [
    "ec2:CreateNetworkInterface",
    "ec2:DescribeNetworkInterfaces",
    "ec2:DescribeSubnets",
    "ec2:DeleteNetworkInterface",
    "ec2:AssignPrivateIpAddresses",
    "ec2:UnassignPrivateIpAddresses",
  ],
  resources: ["*"],
};
// The function's own code need not have them.
const NETWORK_DENIAL: Statement = {
  ...NETWORK_INTERFACES,
  conditions: { Null: { "lambda:SourceFunctionArn": "false" } },
};

export interface NodeFunctionArgs {
  /** An archive whose `index.mjs` exports `handler`, or its copy in S3. */
  code: pulumi.asset.Archive | aws.s3.BucketObjectv2;
  /** @default "arm64" */
  architecture?: Architecture;
  memorySize: number;
  timeoutSeconds: number;
  environment: Record<string, pulumi.Input<string> | undefined>;
  /** All that it may do besides writing its own log. */
  statements: Statement[];
  /** What it is denied, whatever those allow. */
  denials?: Statement[];
  vpc?: Vpc;
  logRetentionDays: number;
  /** What must be in place before new code runs. */
  after?: pulumi.Resource[];
}

function fittingFunction(name: string, variables: Record<string, string>, howMany = ""): Record<string, string> {
  const bytes = jsonBytes(variables);
  if (bytes <= MAX_ENVIRONMENT_BYTES) return variables;
  throw new pulumi.RunError(
    `The variables of ${name} take ${howMany}${bytes} bytes, and Lambda holds ${MAX_ENVIRONMENT_BYTES}. ` +
      "Shorten them, or move an app's long ones to appSecrets. The gate's hold providers, audiences and the clients' ids.",
  );
}

function variablesOf(
  name: string,
  environment: NodeFunctionArgs["environment"],
): pulumi.Output<Record<string, string>> {
  const given = Object.entries(environment).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, value] as const],
  );
  // What is known already is checked at once, so that a first deploy is refused in its preview and not half-way.
  const known = given.map(([key, value]) => [key, typeof value === "string" ? value : ""]);
  fittingFunction(name, Object.fromEntries(known), "at least ");
  return pulumi.all<string>(Object.fromEntries(given)).apply((variables) => fittingFunction(name, variables));
}

export function fittingRole(name: string, policy: string): string {
  const characters = policy.replace(/\s/g, "").length;
  if (characters <= MAX_POLICY_CHARACTERS) return policy;
  throw new pulumi.RunError(
    `The policy of ${name} takes ${characters} characters, and an IAM role holds ${MAX_POLICY_CHARACTERS}. ` +
      "Declare fewer tables, or move some of appGrants to a managed policy that you attach to appRole.",
  );
}

/** A Lambda function with a role and a log group of its own. */
export class NodeFunction extends pulumi.ComponentResource {
  readonly lambda: aws.lambda.Function;
  readonly role: aws.iam.Role;
  readonly logGroup: aws.cloudwatch.LogGroup;

  constructor(name: string, args: NodeFunctionArgs, opts?: pulumi.ComponentResourceOptions) {
    super("realmgate:aws:NodeFunction", name, {}, opts);
    const { code, vpc, statements, denials = [] } = args;
    const child = { parent: this };
    this.logGroup = new aws.cloudwatch.LogGroup(name, { retentionInDays: args.logRetentionDays }, child);
    const ownLog = {
      actions: ["logs:CreateLogStream", "logs:PutLogEvents"],
      resources: [pulumi.interpolate`${this.logGroup.arn}:*`],
    };
    this.role = new aws.iam.Role(name, { assumeRolePolicy: trustPolicy("lambda.amazonaws.com") }, child);
    const document = vpc
      ? policyDocument([ownLog, ...statements, NETWORK_INTERFACES], [...denials, NETWORK_DENIAL])
      : policyDocument([ownLog, ...statements], denials);
    const policy = document.apply((text) => fittingRole(name, text));
    const rolePolicy = new aws.iam.RolePolicy(name, { role: this.role.name, policy }, child);

    this.lambda = new aws.lambda.Function(
      name,
      {
        ...(code instanceof aws.s3.BucketObjectv2 ? { s3Bucket: code.bucket, s3Key: code.key } : { code }),
        handler: "index.handler",
        runtime: "nodejs24.x",
        architectures: [args.architecture ?? "arm64"],
        role: this.role.arn,
        memorySize: args.memorySize,
        timeout: args.timeoutSeconds,
        environment: { variables: variablesOf(name, args.environment) },
        vpcConfig: vpc,
        loggingConfig: { logFormat: "Text", logGroup: this.logGroup.name },
      },
      { ...child, dependsOn: [rolePolicy, ...(args.after ?? [])] },
    );
    this.registerOutputs();
  }
}
