import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { authPath, REALMS } from "../../authorizer/stack/realms.ts";
import { EDGE_MAX_AGE_MS } from "../../authorizer/tokens/revocation-list.ts";
import type { Behaviour } from "./cdn.ts";

/**
 * Returns the behaviours that cache keys and revocation lists, so that many verifiers cost the gate as much as a few.
 * The time is fixed here, whatever the answer tells other caches. No header, cookie or query reaches the gate, so the
 * copy is the same for everybody.
 */
export function publishedBehaviours(
  name: string,
  viewerRequest: aws.cloudfront.Function,
  parent: pulumi.Resource,
): Behaviour[] {
  const seconds = EDGE_MAX_AGE_MS / 1000;
  const policy = new aws.cloudfront.CachePolicy(
    name,
    {
      minTtl: seconds,
      defaultTtl: seconds,
      maxTtl: seconds,
      parametersInCacheKeyAndForwardedToOrigin: {
        cookiesConfig: { cookieBehavior: "none" },
        headersConfig: { headerBehavior: "none" },
        queryStringsConfig: { queryStringBehavior: "none" },
      },
    },
    { parent },
  );
  return REALMS.flatMap((realm) => ["jwks", "revoked"].map((document) => `${authPath(realm)}/${document}`)).map(
    (pathPattern) => ({
      pathPattern,
      targetOriginId: "gateway",
      viewerProtocolPolicy: "redirect-to-https",
      allowedMethods: ["GET", "HEAD", "OPTIONS"],
      cachedMethods: ["GET", "HEAD"],
      cachePolicyId: policy.id,
      functionAssociations: [{ eventType: "viewer-request", functionArn: viewerRequest.arn }],
    }),
  );
}
