import { readFileSync } from "node:fs";
import type { Bucket } from "../aws/bucket.ts";
import type { Iam } from "../aws/iam.ts";
import { type Declared, type DeclaredResource, declared, mustExist } from "../program/declaration.ts";
import type { Log } from "../support/errors.ts";
import { TELEMETRY_OFF } from "../support/processes.ts";
import { loadAppEnv } from "./app-env.ts";
import type { CodeStore } from "./code-store.ts";
import { FUNCTION, PERMISSION } from "./kinds.ts";
import { Pool } from "./pool.ts";
import { RESERVED_VARIABLE } from "./reserved.ts";

const MAX_ENVIRONMENT_BYTES = 4096;
const MAX_UPLOAD_MB = 50;

export interface LocalFunction {
  logicalName: string;
  name: string;
  arn: string;
  roleArn: string;
  timeoutSeconds: number;
  /** The declared variables, those of the app's `.env*` files, and those that lead the AWS SDK to the stand-ins. */
  environment: Record<string, string>;
  /** The same, less those of the files. */
  ownEnvironment: Record<string, string>;
  codeDir: string;
  pool: Pool;
  /** Whether the function's permissions let a service invoke it on behalf of `sourceArn`. */
  admits(service: string, sourceArn: string): Promise<boolean>;
}

export interface FunctionsOptions {
  resources: DeclaredResource[];
  iam: Iam;
  buckets: Bucket[];
  /** Where `next dev` listens, when it stands behind the app's function. */
  devOrigin: string | undefined;
  awsEndpoint: string;
  code: CodeStore;
  log: Log;
}

function archiveOf({ logicalName, code, s3Bucket, s3Key }: Declared<typeof FUNCTION>, buckets: Bucket[]): Buffer {
  if (!code && s3Bucket && s3Key) {
    const object = buckets.find(({ name }) => name === s3Bucket)?.get(s3Key);
    return mustExist(object, `the object ${s3Key} in ${s3Bucket}, which is the code of "${logicalName}"`).body;
  }
  if (!code || s3Bucket || s3Key) throw new Error(`"${logicalName}" needs either code, or s3Bucket and s3Key.`);
  const archive = readFileSync(code.path);
  if (archive.length > MAX_UPLOAD_MB * 2 ** 20) {
    throw new Error(`The archive of "${logicalName}" is over ${MAX_UPLOAD_MB} MB, so Lambda takes it only from S3.`);
  }
  return archive;
}

function checkEnvironment({ logicalName, environment: { variables } }: Declared<typeof FUNCTION>): void {
  // The app's folder is named only here, so on AWS it takes no room.
  const bytes = Buffer.byteLength(JSON.stringify({ ...variables, REALMGATE_APP_FOLDER: undefined }));
  if (bytes > MAX_ENVIRONMENT_BYTES) {
    throw new Error(
      `The environment of "${logicalName}" is ${bytes} bytes, and Lambda takes ${MAX_ENVIRONMENT_BYTES}.`,
    );
  }
  const reserved = Object.keys(variables).find((name) => RESERVED_VARIABLE.test(name));
  if (reserved) throw new Error(`The environment of "${logicalName}" sets ${reserved}, which Lambda reserves.`);
}

function resourcePolicyOf(functionArn: string, permissions: Declared<typeof PERMISSION>[]) {
  const Statement = permissions.map(({ action, principal, sourceArn }) => ({
    Effect: "Allow",
    Principal: { Service: principal },
    Action: action,
    Resource: functionArn,
    ...(sourceArn && { Condition: { ArnLike: { "aws:SourceArn": sourceArn } } }),
  }));
  return Statement.length > 0 ? { Version: "2012-10-17", Statement } : undefined;
}

async function prepare(declaration: Declared<typeof FUNCTION>, options: FunctionsOptions): Promise<LocalFunction> {
  const { logicalName, name, arn, role, region } = declaration;
  const { resources, iam, devOrigin, log } = options;
  checkEnvironment(declaration);
  const codeDir = options.code.unpack(archiveOf(declaration, options.buckets), declaration);

  const { accessKeyId, secretAccessKey } = await iam.assumeRole(role, "lambda.amazonaws.com");
  const fixed = {
    ...declaration.environment.variables,
    ...TELEMETRY_OFF,
    AWS_REGION: region,
    AWS_DEFAULT_REGION: region,
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: "local",
    AWS_ENDPOINT_URL: options.awsEndpoint,
    ...(devOrigin && { REALMGATE_DEV_ORIGIN: devOrigin }),
  };
  const appFolder = declaration.environment.variables.REALMGATE_APP_FOLDER;
  const environment = { ...(appFolder && loadAppEnv(appFolder, Boolean(devOrigin), fixed)), ...fixed };
  const runtimeEnvironment = {
    _HANDLER: declaration.handler,
    AWS_EXECUTION_ENV: `AWS_Lambda_${declaration.runtime}`,
    AWS_LAMBDA_FUNCTION_NAME: name,
    AWS_LAMBDA_FUNCTION_VERSION: "$LATEST",
    AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(declaration.memorySize),
    LAMBDA_TASK_ROOT: codeDir,
    LANG: "en_US.UTF-8",
    TZ: "UTC",
    ...options.code.environment,
  };
  const pool = new Pool({
    functionArn: arn,
    codeDir,
    environment: { ...runtimeEnvironment, ...environment },
    timeoutMs: declaration.timeout * 1000,
    log: (line) => log(`[${logicalName}] ${line}`),
  });

  const permissions = declared(resources, PERMISSION).filter((granted) => [name, arn].includes(granted.function));
  const resourcePolicy = resourcePolicyOf(arn, permissions);
  const admits = (principal: string, sourceArn: string) =>
    iam.allows({
      principal,
      action: "lambda:InvokeFunction",
      resource: arn,
      context: { "aws:SourceArn": sourceArn },
      resourcePolicy,
    });
  return {
    logicalName,
    name,
    arn,
    roleArn: role,
    timeoutSeconds: declaration.timeout,
    environment,
    ownEnvironment: fixed,
    codeDir,
    pool,
    admits,
  };
}

/** Unpacks every declared function. No process starts before its first invocation. */
export async function prepareFunctions(options: FunctionsOptions): Promise<LocalFunction[]> {
  const functions: LocalFunction[] = [];
  for (const declaration of declared(options.resources, FUNCTION)) functions.push(await prepare(declaration, options));
  return functions;
}

export const findFunction = (functions: LocalFunction[], nameOrArn: string): LocalFunction | undefined =>
  functions.find(({ name, arn }) => name === nameOrArn || arn === nameOrArn);

export function functionNamed(functions: LocalFunction[], nameOrArn: string): LocalFunction {
  return mustExist(findFunction(functions, nameOrArn), `the function ${nameOrArn}`);
}
