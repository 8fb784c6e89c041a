import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { perRealm } from "../../authorizer/stack/realms.ts";
import type { GateBuild } from "../build/output.ts";
import type { CheckedSettings } from "../config/check.ts";
import { agentRealms } from "../config/clients.ts";
import { admissionEnvironment } from "./admission.ts";
import { NodeFunction } from "./function.ts";
import type { Statement } from "./iam.ts";
import { onProfiles } from "./profiles.ts";
import type { RevocationList } from "./revocation-list.ts";
import type { Secrets } from "./secrets.ts";
import { ITEM_ACTIONS, type Tables } from "./tables.ts";
import { tokenSettingsOf } from "./token-settings.ts";

export interface GateArgs {
  build: GateBuild;
  baseUrl: pulumi.Input<string>;
  settings: CheckedSettings;
  secrets: Secrets;
  tables: Tables;
  profiles: aws.dynamodb.Table | undefined;
  revocations: RevocationList;
  /** Further variables. */
  environment: Record<string, string>;
  /** The static files and what serves them, so that no page names a file that is not there yet. */
  after: pulumi.Resource[];
}

// No Scan anywhere, and no write to the audit log.
function statementsFor({ build, secrets, tables, profiles, revocations }: GateArgs): Statement[] {
  return [
    ...secrets.statements,
    { actions: ITEM_ACTIONS, resources: [tables.auth.arn] },
    ...revocations.gateAccess.statements,
    ...onProfiles(profiles, ["dynamodb:PutItem"]),
    ...tables.accessTo(build.tables).statements,
    { actions: ["dynamodb:Query"], resources: [tables.events.arn] },
  ];
}

function environmentFor({
  build,
  baseUrl,
  settings,
  secrets,
  tables,
  revocations,
}: GateArgs): Record<string, pulumi.Input<string> | undefined> {
  const ids = perRealm((realm) => settings.clients.filter((client) => client.realm === realm).map(({ id }) => id));
  return {
    ...secrets.environment,
    ...tables.environment,
    ...tables.accessTo(build.tables).environment,
    ...revocations.gateAccess.environment,
    ...admissionEnvironment(settings),
    REALMGATE_BRAND: JSON.stringify(settings.brand),
    BETTER_AUTH_URL: baseUrl,
    GITHUB_CLIENT_ID: settings.githubClientId,
    GITHUB_URL: settings.githubUrl,
    MICROSOFT_CLIENT_ID: settings.microsoftClientId,
    MICROSOFT_TENANT_ID: settings.microsoftTenantId,
    MICROSOFT_AUTHORITY: settings.microsoftAuthority,
    PROVIDERS: settings.providers.length > 0 ? JSON.stringify(settings.providers) : undefined,
    CLIENTS: settings.clients.length > 0 ? JSON.stringify({ ids, agentRealms: agentRealms(settings) }) : undefined,
    TOKEN_SETTINGS: tokenSettingsOf(settings),
  };
}

/** The sign-ins and the admin pages: the one function that holds keys, sessions and the providers' secrets. */
export function createGate(name: string, args: GateArgs, parent: pulumi.Resource): NodeFunction {
  return new NodeFunction(
    name,
    {
      code: new pulumi.asset.FileArchive(args.build.serverZip),
      memorySize: 1024,
      timeoutSeconds: 28, // inside the gateway's 29 s and CloudFront's 30 s
      environment: { ...environmentFor(args), ...args.environment },
      statements: statementsFor(args),
      logRetentionDays: args.settings.logRetentionDays,
      after: args.after,
    },
    { parent },
  );
}
