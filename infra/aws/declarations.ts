// A session lasts only as long as the declaration of its provider and its client. The gate may get no request between
// a removal and a return, so it is Pulumi's state that tells the two declarations apart.
import * as pulumi from "@pulumi/pulumi";
import * as random from "@pulumi/random";
import { bareIssuer, COMMAND_LINE_CLIENT } from "../../authorizer/stack/declared.ts";
import { PROVIDER_IDS } from "../../authorizer/stack/realms.ts";
import type { CheckedSettings } from "../config/check.ts";

/**
 * The length of a declaration's id. With the most providers and clients, and their longest ids, all still fit one
 * parameter.
 */
const ID_LENGTH = 8;

/** Returns each provider and client by its key, with the settings whose change makes it another. */
function partiesOf(settings: CheckedSettings): [string, unknown][] {
  const { githubClientId, microsoftClientId, microsoftTenantId, providers, clients, clientSecrets } = settings;
  const parties: [string, unknown][] = [];
  if (githubClientId) parties.push([`provider/${PROVIDER_IDS.public}`, []]);
  if (microsoftClientId) parties.push([`provider/${PROVIDER_IDS.internal}`, [microsoftTenantId]]);
  for (const { id, realm, issuer, require = {} } of providers) {
    parties.push([`provider/${id}`, [realm, bareIssuer(issuer), Object.entries(require).sort()]]);
  }
  if (clients.length > 0) parties.push([`client/${COMMAND_LINE_CLIENT}`, []]);
  for (const { id, realm, trust } of clients) {
    const isConfidential = Object.hasOwn(clientSecrets, id) || trust !== undefined;
    parties.push([`client/${id}`, [realm, isConfidential]]);
  }
  return parties;
}

/** Gives each declaration a random id, and returns those that the gate must check, by their keys. */
export function declareParties(
  name: string,
  settings: CheckedSettings,
  parent: pulumi.Resource,
): pulumi.Output<Record<string, string>> {
  const randomWith = (label: string, kept: unknown, ignoreChanges?: string[]): random.RandomPassword => {
    const args = { length: ID_LENGTH, special: false, keepers: { kept: pulumi.unsecret(pulumi.jsonStringify(kept)) } };
    return new random.RandomPassword(`${name}-${label}`, args, { parent, ignoreChanges });
  };
  const declared = partiesOf(settings).map(([key, terms]) => ({
    key,
    id: randomWith(key.replace("/", "-"), terms).result,
  }));
  // Sessions of format 2 name no declaration. So the ids of the first deploy, which is their upgrade, count as none.
  // This resource only remembers them. A parameter would forget, when a new name replaced it.
  const first = randomWith(
    "first",
    declared.map(({ id }) => id),
    ["keepers"],
  );
  return pulumi.all([pulumi.output(declared), first.keepers]).apply(([current, keepers]) => {
    const firstIds: string[] = JSON.parse(keepers?.kept ?? "[]");
    return Object.fromEntries(current.filter(({ id }) => !firstIds.includes(id)).map(({ key, id }) => [key, id]));
  });
}
