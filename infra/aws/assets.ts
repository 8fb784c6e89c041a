import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { type AppBuild, GUARDED_FILES, HASHED_FILES, type Upload } from "../build/output.ts";
import { contentTypeOf } from "../build/static-files.ts";
import { blockPublicAccess } from "./buckets.ts";

export interface AssetsArgs {
  build: Pick<AppBuild, "assetsDir" | "assets" | "app">;
  protect: boolean;
}

/**
 * Returns the gate's and the app's files. They share /_next/static, where a name stands for its content, and a
 * framework chunk may be in both.
 */
function uploadsOf({ assets, assetsDir, app }: AssetsArgs["build"]): Upload[] {
  const uploads = new Map<string, Upload>(assets.map((key) => [key, { key, file: join(assetsDir, key) }]));
  for (const upload of app?.files ?? []) {
    const gates = uploads.get(upload.key);
    if (gates && !readFileSync(gates.file).equals(readFileSync(upload.file))) {
      throw new pulumi.RunError(`The app and the gate each have a different file at /${upload.key}. Rename the app's.`);
    }
    uploads.set(upload.key, gates ?? upload);
  }
  return [...uploads.values()];
}

/** The private bucket with the static files of the gate and the app. */
export class Assets extends pulumi.ComponentResource {
  readonly bucket: aws.s3.Bucket;
  readonly files: aws.s3.BucketObjectv2[];
  /** CloudFront path patterns that cover every file. */
  readonly pathPatterns: string[];
  readonly #name: string;
  readonly #accessBlock: pulumi.Resource;

  constructor(name: string, { build, protect }: AssetsArgs, opts?: pulumi.ComponentResourceOptions) {
    super("realmgate:aws:Assets", name, {}, opts);
    this.#name = name;
    this.bucket = new aws.s3.Bucket(name, { forceDestroy: !protect }, { parent: this, protect });
    this.#accessBlock = blockPublicAccess(name, this.bucket, this);
    this.files = uploadsOf(build).map((upload) => this.#upload(upload));
    const publicPatterns = build.assets
      .filter((key) => !key.startsWith(HASHED_FILES))
      .map((key) => `/${key.replace(/\/.*/s, "/*")}`);
    this.pathPatterns = [...new Set([`/${HASHED_FILES}*`, ...publicPatterns, ...(build.app?.pathPatterns ?? [])])];
    this.registerOutputs();
  }

  #upload({ key, file, contentType = contentTypeOf(key) }: Upload): aws.s3.BucketObjectv2 {
    const isHashed = `/${key}`.includes(`/${HASHED_FILES}`);
    return new aws.s3.BucketObjectv2(
      `${this.#name}/${key}`,
      {
        bucket: this.bucket.bucket,
        key,
        source: new pulumi.asset.FileAsset(file),
        contentType,
        cacheControl: isHashed ? "public, max-age=31536000, immutable" : "public, max-age=300",
      },
      // Pages opened before a deploy still ask for the last build's hashed files.
      { parent: this, retainOnDelete: isHashed },
    );
  }

  /** Lets one distribution, and nobody else, read the files that need no guard. */
  admit(distributionArn: pulumi.Input<string>): void {
    const statement = {
      Effect: "Allow",
      Principal: { Service: "cloudfront.amazonaws.com" },
      // Without ListBucket a missing file is a 403. No behaviour leads to the bucket's root, so nobody can list it.
      Action: ["s3:GetObject", "s3:ListBucket"],
      Resource: [pulumi.interpolate`${this.bucket.arn}/*`, this.bucket.arn],
      Condition: { StringEquals: { "AWS:SourceArn": distributionArn } },
    };
    const guarded = {
      Effect: "Deny",
      Principal: statement.Principal,
      Action: "s3:GetObject",
      Resource: pulumi.interpolate`${this.bucket.arn}/${GUARDED_FILES}*`,
    };
    new aws.s3.BucketPolicy(
      this.#name,
      {
        bucket: this.bucket.bucket,
        policy: pulumi.jsonStringify({ Version: "2012-10-17", Statement: [statement, guarded] }),
      },
      // S3 refuses two changes to one bucket's settings at a time.
      { parent: this, dependsOn: this.#accessBlock },
    );
  }
}
