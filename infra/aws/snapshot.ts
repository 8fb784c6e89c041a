import { createHash } from "node:crypto";
import * as pulumi from "@pulumi/pulumi";

type ResourceClass<Args, Made> = new (name: string, args: Args, opts?: pulumi.CustomResourceOptions) => Made;

/**
 * The parts of an API that its stage serves, as they were when a deployment was made. Whatever is declared through this
 * class is in the deployment's trigger, so no setting can change without reaching the stage.
 */
export class Snapshot {
  readonly #parts: unknown[] = [];
  readonly #parent: pulumi.Resource;

  constructor(parent: pulumi.Resource) {
    this.#parent = parent;
  }

  declare<Args extends object, Made extends pulumi.CustomResource>(
    Class: ResourceClass<Args, Made>,
    name: string,
    args: Args,
  ): Made {
    const resource = new Class(name, args, { parent: this.#parent });
    // Read back from the resource, since a transformation may have changed them. Unset ones are unknown in a preview.
    const given = Object.entries(args).filter(([, value]) => value !== undefined);
    this.#parts.push([resource.id, ...given.map(([key]) => [key, resource[key as keyof Made]])]);
    return resource;
  }

  /** Returns a hash of the parts. It is known only once each exists, which also makes the deployment wait for them. */
  hash(): pulumi.Output<string> {
    return pulumi.jsonStringify(this.#parts).apply((json) => createHash("sha256").update(json).digest("hex"));
  }
}
