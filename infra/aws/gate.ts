import * as pulumi from "@pulumi/pulumi";
import { isAtOrBelow } from "../../authorizer/stack/gate-paths.ts";
import { perRealm } from "../../authorizer/stack/realms.ts";
import type { AppBuild, GateBuild } from "../build/output.ts";
import type { CheckedSettings } from "../config/check.ts";
import { agentRealms } from "../config/clients.ts";
import { type Grant, NodeFunction } from "./function.ts";
import { METADATA_PATHS } from "./route-trees.ts";
import type { Secrets } from "./secrets.ts";
import { ITEM_ACTIONS, type Tables } from "./tables.ts";

export interface GateArgs {
  build: GateBuild;
  baseUrl: pulumi.Input<string>;
  settings: CheckedSettings;
  secrets: Secrets;
  tables: Tables;
  /** The static files and what serves them, so that no page names a file that is not there yet. */
  after: pulumi.Resource[];
}

export function checkGateFits({ isGuarded, app }: AppBuild, settings: CheckedSettings): void {
  // A project's own web/ would pass over these keys in silence.
  const key = (["providers", "clients"] as const).find((name) => settings[name].length > 0);
  if (key && !isGuarded) {
    throw new pulumi.RunError(
      `${key} needs the package's gate, and this project has a web/ of its own. docs/upgrade.md has the steps.`,
    );
  }
  const hidden =
    settings.clients.length > 0 && app?.paths?.find((path) => METADATA_PATHS.some((own) => isAtOrBelow(own, path)));
  if (hidden)
    throw new pulumi.RunError(
      `With clients the gate serves ${METADATA_PATHS.join(", ")}, which would hide the app's ${hidden}. Remove it.`,
    );
}

// No Scan anywhere, and no write to the audit trail.
function grantsFor({ build, secrets, tables }: GateArgs): Grant[] {
  return [
    ...secrets.grants,
    { actions: ITEM_ACTIONS, resources: [tables.auth.arn] },
    ...(tables.ended ? [{ actions: ["dynamodb:PutItem", "dynamodb:Query"], resources: [tables.ended.arn] }] : []),
    ...tables.accessTo(build.tables).grants,
    { actions: ["dynamodb:Query"], resources: [tables.events.arn] },
  ];
}

/** What `web/lib/config/settings.ts` reads. */
export function tokenSettingsOf(settings: CheckedSettings): string {
  const { tokenTtlSeconds, audiences, entraGraceSeconds, keyRotationDays, keyGeneration } = settings;
  const sessions = {
    public: { idleSeconds: settings.publicSessionIdleSeconds, maxSeconds: settings.publicSessionMaxSeconds },
    internal: { idleSeconds: settings.staffSessionIdleSeconds, maxSeconds: settings.staffSessionMaxSeconds },
  };
  return JSON.stringify({ tokenTtlSeconds, audiences, sessions, entraGraceSeconds, keyRotationDays, keyGeneration });
}

function environmentFor({
  build,
  baseUrl,
  settings,
  secrets,
  tables,
}: GateArgs): Record<string, pulumi.Input<string> | undefined> {
  const ids = perRealm((realm) => settings.clients.filter((client) => client.realm === realm).map(({ id }) => id));
  return {
    ...secrets.environment,
    ...tables.environment,
    ...tables.accessTo(build.tables).environment,
    REALMGATE_ENDED_TABLE: tables.ended?.name,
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
    // A streamed answer with no body can hang on Lambda. Our guard sees to that itself.
    OPEN_NEXT_FORCE_NON_EMPTY_RESPONSE: build.isGuarded ? undefined : "true",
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
      environment: environmentFor(args),
      grants: grantsFor(args),
      logRetentionDays: args.settings.logRetentionDays,
      after: args.after,
    },
    { parent },
  );
}
