import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Statement } from "./iam.ts";

/** How much of a role's 10,240 characters may go to naming one folder's parameters. */
const MAX_NAMED_CHARACTERS = 1200;
/** What an ARN in a policy takes besides the parameter's name. */
const ARN_OVERHEAD = '"arn:aws:ssm:ap-southeast-2:123456789012:parameter",'.length;
const FOLDER_TAG = "realmgate-folder";

/** SecureStrings below one path. A policy covers any number of them in a bounded size. */
export class ParameterFolder {
  readonly #path: string;
  readonly #parent: pulumi.Resource;
  readonly #arns: pulumi.Output<string>[] = [];
  #namedCharacters = 0;

  constructor(path: string, parent: pulumi.Resource) {
    this.#path = path;
    this.#parent = parent;
  }

  add(resourceName: string, key: string, value: pulumi.Input<string>): aws.ssm.Parameter {
    const name = `${this.#path}/${key}`;
    const parameter = new aws.ssm.Parameter(
      resourceName,
      {
        name,
        type: "SecureString",
        value: pulumi.secret(value),
        tags: { [FOLDER_TAG]: this.#path },
      },
      { parent: this.#parent },
    );
    this.#arns.push(parameter.arn);
    this.#namedCharacters += ARN_OVERHEAD + name.length;
    return parameter;
  }

  get #namesEach(): boolean {
    return this.#namedCharacters <= MAX_NAMED_CHARACTERS;
  }

  /** The parameters' ARNs, for a denial. With many parameters they also match whatever else is below the path. */
  get resources(): pulumi.Output<string>[] {
    if (this.#namesEach) return this.#arns;
    // Made from all of them, so that a policy waits until each has its tag.
    return [pulumi.all(this.#arns).apply(([arn = ""]) => arn.replace(/[^/]+$/, "*"))];
  }

  /** The statements that allow reading these and no others. The tag keeps out what others have put below the path. */
  get statements(): Statement[] {
    if (this.#arns.length === 0) return [];
    const tagged = { StringEquals: { [`aws:ResourceTag/${FOLDER_TAG}`]: this.#path } };
    const conditions = this.#namesEach ? undefined : tagged;
    return [{ actions: ["ssm:GetParameters"], resources: this.resources, conditions }];
  }
}
