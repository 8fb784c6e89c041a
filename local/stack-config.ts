import { isRecord } from "../authorizer/support/json.ts";
import { VARIABLE_BY_KEY } from "../infra/config/advice.ts";
import { SETTING_KEYS } from "../infra/config/check.ts";
import { providerList } from "../infra/config/providers.ts";
import { OWN_NAMESPACE, wholeKey } from "../infra/config/pulumi-files.ts";
import { fromJson } from "../infra/config/values.ts";
import type { Project } from "./program/project.ts";
import { ENTRA_APP, ENTRA_TENANT_ID } from "./providers/entra.ts";
import { GITHUB_APP } from "./providers/github.ts";
import { OPENID_SECRET } from "./providers/openid.ts";

export type Settings = Record<string, string | undefined>;

function configFromEnv(env: Settings, url: string): Settings {
  const baseUrl = env.BETTER_AUTH_URL?.trim();
  if (baseUrl && URL.parse(baseUrl)?.href !== new URL(url).href) {
    throw new Error(
      `BETTER_AUTH_URL in .env is ${baseUrl}, but the local stack is at ${url}. Change it or PORT, or leave it empty.`,
    );
  }
  const entries = Object.entries(VARIABLE_BY_KEY).map(([key, variable]) => [key, env[variable]?.trim()]);
  return Object.fromEntries(entries.filter(([, value]) => value));
}

/** Credentials of the user's own mean the real provider, and two emptied ones mean no provider. */
function usesStandIn(clientId: string | undefined, clientSecret: string | undefined): boolean {
  return !clientId && !clientSecret && !(clientId === "" && clientSecret === "");
}

/** A declared provider with no secret keeps its issuer, so its users keep their `sub`, and is discovered at a stand-in. */
function withOpenIdStandIns(settings: Settings, origin: string): Settings {
  const providers = providerList.safeParse(settings.providers).data;
  const secrets = fromJson(settings.providerSecrets || "{}");
  // The program says what is wrong with them.
  if (!providers || !isRecord(secrets)) return settings;
  const lacking = providers.filter(({ id }) => !secrets[id]).map(({ id }) => id);
  const discovered = providers.map((provider) =>
    lacking.includes(provider.id)
      ? { ...provider, discoveryUrl: `${origin}/${provider.id}/.well-known/openid-configuration` }
      : provider,
  );
  const providerSecrets = { ...secrets, ...Object.fromEntries(lacking.map((id) => [id, OPENID_SECRET])) };
  return { ...settings, providers: JSON.stringify(discovered), providerSecrets: JSON.stringify(providerSecrets) };
}

export interface ConfigSources {
  url: string;
  githubUrl: string;
  microsoftAuthority: string;
  openIdOrigin: string;
  project: Pick<Project, "name" | "config">;
  env: Settings;
  config: Settings;
}

/** `tokenTtlSeconds`, `<project>:tokenTtlSeconds` and `realmgate:tokenTtlSeconds` are one key. */
function withShortKeys(settings: Settings, projectName: string): Settings {
  const shortOf = (key: string): string =>
    SETTING_KEYS.find((known) => key === `${OWN_NAMESPACE}:${known}`) ??
    (key.startsWith(`${projectName}:`) ? key.slice(projectName.length + 1) : key);
  // Where both are given, the project's is the one that `programConfig` can tell apart again.
  const rank = ([key]: [string, unknown]): number => (key.startsWith(`${OWN_NAMESPACE}:`) ? 0 : 1);
  const entries = Object.entries(settings).sort((one, other) => rank(one) - rank(other));
  return Object.fromEntries(entries.map(([key, value]) => [shortOf(key), value]));
}

/** `Pulumi.yaml`, then the stand-ins' settings, then `.env`, then `--config`. An empty value leaves its key unset. */
export function stackConfig({ url, githubUrl, microsoftAuthority, openIdOrigin, project, env, config }: ConfigSources) {
  const projectWide = withShortKeys(project.config, project.name);
  const chosen = { ...configFromEnv(env, url), ...withShortKeys(config, project.name) };
  // A client id in Pulumi.yaml is no reason to leave a stand-in: its secret is usually in a stack's file.
  const { githubClientSecret, microsoftClientSecret } = { ...projectWide, ...chosen };
  const merged: Settings = {
    ...projectWide,
    ...(usesStandIn(chosen.githubClientId, githubClientSecret) && {
      githubClientId: GITHUB_APP.clientId,
      githubClientSecret: GITHUB_APP.clientSecret,
      githubUrl,
    }),
    ...(usesStandIn(chosen.microsoftClientId, microsoftClientSecret) && {
      microsoftClientId: ENTRA_APP.clientId,
      microsoftClientSecret: ENTRA_APP.clientSecret,
      microsoftTenantId: ENTRA_TENANT_ID,
      microsoftAuthority,
    }),
    ...chosen,
  };
  return Object.fromEntries(
    Object.entries(withOpenIdStandIns(merged, openIdOrigin)).filter((entry): entry is [string, string] =>
      Boolean(entry[1]),
    ),
  );
}

/**
 * The config by whole keys. The program may read either namespace, so realmgate's keys are in both, but for what
 * Pulumi.yaml sets in the project's: that may be a key of the program's own.
 */
export function programConfig(
  config: Record<string, string>,
  project: ConfigSources["project"],
): Record<string, string> {
  const byWholeKey = (settings: Record<string, string>) =>
    Object.fromEntries(Object.entries(settings).map(([key, value]) => [wholeKey(key, project.name), value]));
  const [whole, inFile] = [byWholeKey(config), byWholeKey(project.config)];
  for (const key of SETTING_KEYS) {
    const [ofProject, ours] = [`${project.name}:${key}`, `${OWN_NAMESPACE}:${key}`];
    const value = whole[ofProject] && whole[ofProject] === inFile[ofProject] ? inFile[ours] : whole[ofProject];
    if (value) whole[ours] = value;
  }
  return whole;
}
