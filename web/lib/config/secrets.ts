import { hkdfSync } from "node:crypto";
import type { Realm } from "#authorizer/stack/realms.ts";
import { Cached } from "#authorizer/support/cached.ts";
import { readParameters } from "#runtime/aws/parameters.ts";
import { misconfigured, optionalVariable, variable } from "#runtime/support/environment.ts";
import { perInstance } from "#runtime/support/per-instance.ts";

const SECRETS = ["BETTER_AUTH_SECRET", "GITHUB_CLIENT_SECRET", "MICROSOFT_CLIENT_SECRET"] as const;
type SecretName = (typeof SECRETS)[number];

const parameterOf = (name: SecretName): string | undefined => optionalVariable(`${name}_PARAMETER`);

const declarationsName = (): string => `${variable("PARAMETER_PREFIX")}/declarations`;

/** What nearly every request needs, in one call for each instance. */
function commonParameters(): Promise<Map<string, string>> {
  const read = () => readParameters([...SECRETS.flatMap((name) => parameterOf(name) ?? []), declarationsName()]);
  return perInstance("secrets", () => new Cached(read)).get(Number.POSITIVE_INFINITY);
}

/**
 * Returns the id that the stack gave a client or a provider when it was declared anew, or undefined for one that it has
 * had all along. `infra/aws/declarations.ts` makes them.
 */
export async function declarationOf(kind: "client" | "provider", id: string): Promise<string | undefined> {
  const declarations: Record<string, string> = JSON.parse(String((await commonParameters()).get(declarationsName())));
  return declarations[`${kind}/${id}`];
}

/** From the SSM parameter that `<name>_PARAMETER` names, read once for each instance; or else from the variable. */
export async function secret(name: SecretName): Promise<string> {
  const parameter = parameterOf(name);
  const value = parameter ? (await commonParameters()).get(parameter) : optionalVariable(name);
  if (!value) throw misconfigured(`${name} is not set.`);
  return value;
}

/** A parameter of one provider or client, read when it is first needed, so that a stack starts no slower for having many. */
export async function ownParameter(kind: "providers" | "clients", id: string): Promise<string> {
  const name = `${variable("PARAMETER_PREFIX")}/${kind}/${id}`;
  const read = perInstance(`parameter ${name}`, () => new Cached(() => readParameters([name])));
  return String((await read.get(Number.POSITIVE_INFINITY)).get(name));
}

type Purpose = "cookies" | "storage" | "fingerprint" | "refresh-tokens";

/** A key for one realm and one purpose, so that nothing signed or encrypted for one passes as another's. */
export async function derivedKey(realm: Realm, purpose: Purpose): Promise<Buffer> {
  const root = await secret("BETTER_AUTH_SECRET");
  if (root.length < 32) throw misconfigured("BETTER_AUTH_SECRET needs 32 characters or more.");
  return Buffer.from(hkdfSync("sha256", root, "", `realmgate ${realm} ${purpose}`, 32));
}
