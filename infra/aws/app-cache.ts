import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { CACHE_ENTRIES, cacheBitsOf, type HostedApp, PRERENDERED_PACKS } from "../build/output.ts";
import { blockPublicAccess } from "./buckets.ts";
import type { Statement } from "./iam.ts";
import { KEYED_BY_PK_AND_SK } from "./tables.ts";

/**
 * Returns prefixes that cover every string of bits but the given. S3 expires by prefix, and cannot say "all but this
 * one".
 */
export function otherPrefixes(bits: string): string[] {
  return [...bits].map((bit, index) => bits.slice(0, index) + (bit === "0" ? "1" : "0"));
}

export type AppCacheArgs = Pick<HostedApp, "prerendered" | "buildHash">;

/** What all instances of the app share: pages and data in S3, and their versions and tags in DynamoDB. */
export class AppCache extends pulumi.ComponentResource {
  readonly bucket: aws.s3.Bucket;
  /** What must be in place before this build runs. */
  readonly contents: pulumi.Resource[] = [];
  readonly environment: Record<string, pulumi.Input<string>>;
  readonly statements: Statement[];
  readonly #name: string;
  readonly #bits: string;
  readonly #accessBlock: pulumi.Resource;

  constructor(name: string, { prerendered, buildHash }: AppCacheArgs, opts?: pulumi.ComponentResourceOptions) {
    super("realmgate:aws:AppCache", name, {}, opts);
    const child = { parent: this };
    this.#name = name;
    this.#bits = cacheBitsOf(buildHash);

    this.bucket = new aws.s3.Bucket(name, { forceDestroy: true }, child);
    this.#accessBlock = blockPublicAccess(name, this.bucket, this);
    if (prerendered) {
      const { key, file } = prerendered;
      const pack = { bucket: this.bucket.bucket, key, source: new pulumi.asset.FileAsset(file) };
      // Named by its build, so that the last one goes only when the function has moved on.
      this.contents.push(new aws.s3.BucketObjectv2(`${name}/${key}`, pack, child));
    }
    const ttl = { enabled: true, attributeName: "ttl" };
    const tags = new aws.dynamodb.Table(`${name}-tags`, { ...KEYED_BY_PK_AND_SK, ttl }, child);

    this.environment = { CACHE_BUCKET_NAME: this.bucket.bucket, REALMGATE_TAGS_TABLE: tags.name };
    const below = (prefix: string) => [pulumi.interpolate`${this.bucket.arn}/${prefix}*`];
    this.statements = [
      { actions: ["s3:GetObject", "s3:PutObject"], resources: below(CACHE_ENTRIES) },
      { actions: ["s3:GetObject"], resources: below(PRERENDERED_PACKS) },
      // Without it, S3 answers 403 for an entry that is merely missing.
      { actions: ["s3:ListBucket"], resources: [this.bucket.arn] },
      { actions: ["dynamodb:BatchGetItem", "dynamodb:UpdateItem"], resources: [tags.arn] },
    ];
    this.registerOutputs();
  }

  /** Lets other builds' entries expire, once this function runs this build. */
  expireOthersAfter(lambda: aws.lambda.Function): void {
    const rules = otherPrefixes(this.#bits).map((bits, index) => ({
      id: `other-builds-${index}`,
      status: "Enabled",
      filter: { prefix: CACHE_ENTRIES + bits },
      expiration: { days: 1 },
    }));
    new aws.s3.BucketLifecycleConfiguration(
      this.#name,
      { bucket: this.bucket.bucket, rules },
      { parent: this, dependsOn: [lambda, this.#accessBlock] },
    );
  }
}
