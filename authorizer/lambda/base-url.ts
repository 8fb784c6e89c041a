import { messageOf } from "../support/errors.ts";
import { isRecord } from "../support/json.ts";
import { cleanUrl } from "../support/urls.ts";
import { askAws } from "./ask-aws.ts";
import { awsDomainOf, type Environment } from "./aws.ts";
import type { MethodArn } from "./method-arn.ts";

async function readParameter(name: string, env: Environment): Promise<string> {
  const answer = await askAws("ssm", "GetParameter", { Name: name }, env).catch((error: unknown) => {
    throw new Error(`SSM could not be read: ${messageOf(error)}`);
  });
  const value = isRecord(answer) && isRecord(answer.Parameter) ? answer.Parameter.Value : undefined;
  if (typeof value !== "string") throw new Error(`SSM gave no value for ${name}`);
  return value;
}

function checked(source: string, typed: string): string {
  const url = cleanUrl(typed);
  if (!url) throw new Error(`${source} must hold the app's address, such as https://app.example.com`);
  return url;
}

/** Returns the site's address. A source that is set but broken is an error: falling through to the next would trust another issuer. */
export async function findBaseUrl(env: Environment, arn: MethodArn): Promise<string> {
  for (const name of ["API_BASE_URL", "BETTER_AUTH_URL"]) {
    const value = env[name]?.trim();
    if (value) return checked(name, value);
  }
  const parameter = env.SSM_PARAMETER_NAME?.trim();
  if (parameter) return checked(`The SSM parameter ${parameter}`, await readParameter(parameter, env));
  return `https://${arn.apiId}.execute-api.${arn.region}.${awsDomainOf(arn.region)}/${arn.stage}`;
}
