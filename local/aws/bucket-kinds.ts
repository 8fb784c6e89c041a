import { z } from "zod";
import { inert, policyDocument } from "../program/inputs.ts";

export const BUCKET = {
  type: "aws:s3/bucket:Bucket",
  inputs: z.strictObject({ bucket: inert, bucketPrefix: inert, forceDestroy: inert }),
};

export const BUCKET_POLICY = {
  type: "aws:s3/bucketPolicy:BucketPolicy",
  inputs: z.strictObject({ bucket: z.string(), policy: policyDocument }),
};

export const BUCKET_OBJECT = {
  type: "aws:s3/bucketObjectv2:BucketObjectv2",
  inputs: z.strictObject({
    bucket: z.string(),
    key: z.string(),
    source: z.union([z.strictObject({ path: z.string() }), z.strictObject({ text: z.string() })]),
    contentType: z.string().default("application/octet-stream"),
    cacheControl: z.string().optional(),
    sourceHash: inert,
    etag: inert,
  }),
};

export const BUCKET_LIFECYCLE = {
  type: "aws:s3/bucketLifecycleConfiguration:BucketLifecycleConfiguration",
  inputs: z.strictObject({
    bucket: z.string(),
    rules: z.array(
      z.strictObject({
        id: z.string(),
        status: z.enum(["Enabled", "Disabled"]),
        filter: z.strictObject({ prefix: z.string().default("") }).default({ prefix: "" }),
        expiration: z.strictObject({ days: z.int().min(1) }).optional(),
        abortIncompleteMultipartUpload: inert,
      }),
    ),
  }),
};

const corsPattern = z.string().regex(/^[^*]*\*?[^*]*$/, "S3 allows one * at most");

export const BUCKET_CORS = {
  type: "aws:s3/bucketCorsConfiguration:BucketCorsConfiguration",
  inputs: z.strictObject({
    bucket: z.string(),
    expectedBucketOwner: inert,
    corsRules: z
      .array(
        z.strictObject({
          id: inert,
          allowedOrigins: z.array(corsPattern).min(1),
          allowedMethods: z.array(z.enum(["GET", "HEAD", "PUT", "POST", "DELETE"])).min(1),
          allowedHeaders: z.array(corsPattern).default([]),
          exposeHeaders: z.array(z.string()).default([]),
          maxAgeSeconds: z.int().min(0).optional(),
        }),
      )
      .min(1)
      .max(100),
  }),
};
