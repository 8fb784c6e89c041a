import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { type HostedApp, releaseOf } from "../build/output.ts";
import type { Assets } from "./assets.ts";
import { imageRequestCode, VIEWER_REQUEST_CODE } from "./edge-function.ts";
import type { GatewayOrigin } from "./gateway.ts";

// AWS's managed policies have the same ids in every account.
const CACHING_DISABLED = "4135ea2d-6df8-44a3-9df3-4b5a84be39ad";
const CACHING_OPTIMIZED = "658327ea-f89d-4fab-a63d-7e88639e58f6";
const ALL_VIEWER_EXCEPT_HOST_HEADER = "b689b0a8-53d0-40ab-baf2-68738e2966ac";
const SECURITY_HEADERS = "67f7725c-6f97-4210-82d7-5512b31e9d03";

export interface CdnArgs {
  assets: Assets;
  gateway: GatewayOrigin;
  app: HostedApp | undefined;
  appTimeoutSeconds: number;
  /** Returns the behaviours for what the gate publishes. */
  publishedBehaviours(name: string, viewerRequest: aws.cloudfront.Function, parent: pulumi.Resource): Behaviour[];
  domain?: { name: string; certificateArn: pulumi.Input<string> };
  webAclArn?: pulumi.Input<string>;
}

/** The longest wait for an origin that CloudFront allows without a raised quota. */
const LONGEST_READ_TIMEOUT_SECONDS = 60;
const USUAL_READ_TIMEOUT_SECONDS = 30;

export type Behaviour = aws.types.input.cloudfront.DistributionOrderedCacheBehavior;

/**
 * Returns the behaviours that cache images. Credentials reach the function but are no part of the key: it marks
 * whatever needed them as private.
 */
function imageBehaviours(name: string, app: HostedApp | undefined, parent: pulumi.Resource): Behaviour[] {
  if (!app?.imagePath) return [];
  const code = imageRequestCode(app.imagePath, releaseOf(app.releaseHash));
  const viewerRequest = new aws.cloudfront.Function(
    name,
    { runtime: "cloudfront-js-2.0", code, publish: true },
    { parent },
  );
  const policy = new aws.cloudfront.CachePolicy(
    name,
    {
      minTtl: 0,
      defaultTtl: 0,
      maxTtl: 365 * 86_400,
      parametersInCacheKeyAndForwardedToOrigin: {
        cookiesConfig: { cookieBehavior: "none" },
        headersConfig: { headerBehavior: "whitelist", headers: { items: ["accept", "x-viewer-release"] } },
        queryStringsConfig: { queryStringBehavior: "whitelist", queryStrings: { items: ["url", "w", "q"] } },
      },
    },
    { parent },
  );
  return [app.imagePath, `${app.imagePath}/`].map((pathPattern) => ({
    pathPattern,
    targetOriginId: "gateway",
    viewerProtocolPolicy: "redirect-to-https",
    allowedMethods: ["GET", "HEAD"],
    cachedMethods: ["GET", "HEAD"],
    cachePolicyId: policy.id,
    originRequestPolicyId: ALL_VIEWER_EXCEPT_HOST_HEADER,
    functionAssociations: [{ eventType: "viewer-request", functionArn: viewerRequest.arn }],
  }));
}

/** CloudFront: static files from the bucket, and the rest from the gateway. It caches images and keys, and never a page. */
export class Cdn extends pulumi.ComponentResource {
  readonly distribution: aws.cloudfront.Distribution;

  constructor(name: string, args: CdnArgs, opts?: pulumi.ComponentResourceOptions) {
    super("realmgate:aws:Cdn", name, {}, opts);
    const { assets, gateway, domain, webAclArn } = args;
    const child = { parent: this };
    const waitSeconds = Math.min(args.appTimeoutSeconds + 2, LONGEST_READ_TIMEOUT_SECONDS);
    const bucketAccess = new aws.cloudfront.OriginAccessControl(
      name,
      { originAccessControlOriginType: "s3", signingBehavior: "always", signingProtocol: "sigv4" },
      child,
    );
    const viewerRequest = new aws.cloudfront.Function(
      name,
      { runtime: "cloudfront-js-2.0", code: VIEWER_REQUEST_CODE, publish: true },
      child,
    );

    this.distribution = new aws.cloudfront.Distribution(
      name,
      {
        enabled: true,
        comment: `${pulumi.getProject()} ${pulumi.getStack()}`.slice(0, 128),
        httpVersion: "http2and3",
        isIpv6Enabled: true,
        aliases: domain && [domain.name],
        viewerCertificate: domain
          ? {
              acmCertificateArn: domain.certificateArn,
              sslSupportMethod: "sni-only",
              minimumProtocolVersion: "TLSv1.2_2021",
            }
          : { cloudfrontDefaultCertificate: true },
        webAclId: webAclArn,
        restrictions: { geoRestriction: { restrictionType: "none" } },
        // By default CloudFront may serve one viewer's error to others for 10 s.
        customErrorResponses: [404, 500, 502, 503, 504].map((errorCode) => ({ errorCode, errorCachingMinTtl: 0 })),
        origins: [
          {
            originId: "assets",
            domainName: assets.bucket.bucketRegionalDomainName,
            originAccessControlId: bucketAccess.id,
          },
          {
            originId: "gateway",
            domainName: gateway.domainName,
            originPath: gateway.path,
            customHeaders: [{ name: "x-api-key", value: gateway.apiKey }],
            customOriginConfig: {
              originProtocolPolicy: "https-only",
              originSslProtocols: ["TLSv1.2"],
              originReadTimeout: waitSeconds > USUAL_READ_TIMEOUT_SECONDS ? waitSeconds : undefined,
              httpPort: 80,
              httpsPort: 443,
            },
          },
        ],
        orderedCacheBehaviors: [
          ...assets.pathPatterns.map((pathPattern) => ({
            pathPattern,
            targetOriginId: "assets",
            viewerProtocolPolicy: "redirect-to-https",
            allowedMethods: ["GET", "HEAD"],
            cachedMethods: ["GET", "HEAD"],
            cachePolicyId: CACHING_OPTIMIZED,
            responseHeadersPolicyId: SECURITY_HEADERS,
            compress: true,
          })),
          ...imageBehaviours(`${name}-images`, args.app, this),
          ...args.publishedBehaviours(`${name}-published`, viewerRequest, this),
        ],
        defaultCacheBehavior: {
          targetOriginId: "gateway",
          viewerProtocolPolicy: "redirect-to-https",
          allowedMethods: ["GET", "HEAD", "OPTIONS", "PUT", "PATCH", "POST", "DELETE"],
          cachedMethods: ["GET", "HEAD"],
          cachePolicyId: CACHING_DISABLED,
          originRequestPolicyId: ALL_VIEWER_EXCEPT_HOST_HEADER,
          functionAssociations: [{ eventType: "viewer-request", functionArn: viewerRequest.arn }],
        },
      },
      child,
    );
    assets.admit(this.distribution.arn);
    this.registerOutputs();
  }
}
