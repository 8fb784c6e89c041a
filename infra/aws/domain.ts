import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";

/** The one region from which CloudFront takes certificates and web ACLs. */
export const CLOUDFRONT_REGION = "us-east-1";

/** Requests a certificate and proves the domain through DNS. The ARN resolves once it is issued. */
export function validatedCertificate(
  name: string,
  domainName: string,
  zoneId: pulumi.Input<string>,
  parent: pulumi.Resource,
): pulumi.Output<string> {
  const region = CLOUDFRONT_REGION;
  const certificate = new aws.acm.Certificate(name, { region, domainName, validationMethod: "DNS" }, { parent });
  const challenge = certificate.domainValidationOptions.apply(([first]) => {
    if (!first) throw new Error(`ACM gave no DNS record with which to validate ${domainName}.`);
    return first;
  });
  const record = new aws.route53.Record(
    `${name}-validation`,
    {
      zoneId,
      name: challenge.resourceRecordName,
      type: challenge.resourceRecordType,
      records: [challenge.resourceRecordValue],
      ttl: 300,
      // ACM asks for the same record for every certificate of a name, so an earlier one may have left it there.
      allowOverwrite: true,
    },
    { parent },
  );
  const validation = { region, certificateArn: certificate.arn, validationRecordFqdns: [record.fqdn] };
  return new aws.acm.CertificateValidation(name, validation, { parent }).certificateArn;
}

export function pointDomain(
  name: string,
  domainName: string,
  zoneId: pulumi.Input<string>,
  distribution: aws.cloudfront.Distribution,
  parent: pulumi.Resource,
): void {
  const aliases = [{ name: distribution.domainName, zoneId: distribution.hostedZoneId, evaluateTargetHealth: false }];
  for (const type of ["A", "AAAA"]) {
    new aws.route53.Record(`${name}-${type}`, { zoneId, name: domainName, type, aliases }, { parent });
  }
}
