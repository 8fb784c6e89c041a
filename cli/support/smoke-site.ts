// What `smoke` must learn of a site before it can check it.
import { setTimeout as sleep } from "node:timers/promises";
import type { Policy } from "../../authorizer/policy/rules.ts";
import { isRealm, PROVIDER_IDS, perRealm, REALMS, type Realm, signInPath } from "../../authorizer/stack/realms.ts";
import { enclosingProject } from "../../local/enclosing-project.ts";
import { ask } from "./site.ts";

/** How long to wait for a key that was just added to a usage plan. AWS says that it can take a few minutes to work. */
const NEW_KEY_PATIENCE_MS = 5 * 60_000;
const NEW_KEY_POLL_MS = 3000;

/**
 * The path where the gate answers a POST with 202 and a GET with 405, as an MCP server does, and gives neither a body.
 */
export const NO_BODY_PATH = "/sso/public/no-body";
/**
 * How long to wait there: well short of the function's own limit, which would end a hung answer as if all were well.
 */
export const NO_BODY_PATIENCE_MS = 10_000;

export interface Surveyed {
  /** Whether the site serves `NO_BODY_PATH`, which an earlier release's gate may not. */
  hasNoBodyPath: boolean;
  /** Those in which users can sign in. */
  realms: Realm[];
  providers: Record<Realm, string[]>;
  /** The policy, if the command runs in the project. */
  policy?: Policy;
}

export async function awaitApiKey(site: string): Promise<void> {
  const isRefused = async (): Promise<boolean> =>
    (await ask(site, signInPath("public"))).json.reason === "skipped-cloudfront";
  if (!(await isRefused())) return;
  console.error(
    "The gateway does not take CloudFront's API key yet, as is usual in a new stack. Waiting up to 5 minutes…",
  );
  for (let waited = 0; waited < NEW_KEY_PATIENCE_MS; waited += NEW_KEY_POLL_MS) {
    await sleep(NEW_KEY_POLL_MS);
    if (!(await isRefused())) return;
  }
  throw new Error("The gateway still refuses CloudFront's API key.");
}

export async function survey(site: string): Promise<Surveyed> {
  const providers = perRealm((realm): string[] => [PROVIDER_IDS[realm]]);
  let realms: Realm[] = [...REALMS];
  for (const realm of REALMS) {
    const page = await ask(site, signInPath(realm)).catch(() => undefined);
    const offered = [...(page?.text.matchAll(/data-provider="([a-z\d-]+)"/g) ?? [])].map(([, id = ""]) => id);
    if (offered.length > 0) providers[realm] = offered;
    // The site must say so: a page that is merely missing is a fault.
    const named = /data-realms="([a-z ]+)"/.exec(page?.text ?? "")?.[1]?.split(" ");
    if (named?.every(isRealm)) realms = named;
  }
  const noBody = await ask(site, NO_BODY_PATH, { timeoutMs: NO_BODY_PATIENCE_MS }).catch(() => undefined);
  const projectDir = enclosingProject();
  const policy = projectDir
    ? await (await import("../../infra/layout.ts")).layoutOf(projectDir).readPolicy()
    : undefined;
  return { realms, providers, policy, hasNoBodyPath: noBody?.status !== 404 };
}
