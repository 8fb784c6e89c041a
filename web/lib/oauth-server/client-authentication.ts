// Which client is calling, and how it has proved that.

import { unmetClaim } from "#authorizer/stack/declared.ts";
import type { Realm } from "#authorizer/stack/realms.ts";
import { log, Problem, unavailable } from "#runtime/support/problem.ts";
import { isSameText } from "../keys/same-text.ts";
import { discover, isBadToken, verifyIssued } from "../providers/issuers.ts";
import { issuerOf } from "../sessions/claims.ts";
import { type Client, findClient } from "./clients.ts";
import type { Form } from "./form.ts";

const JWT_ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

export interface Authenticated {
  client: Client;
  /** How, in words for the audit trail. A public client has no way. */
  proof?: string;
}

/** The caller is told nothing of what a machine must match. Whoever runs the site finds that in the log. */
function refuse(cause: string, client?: Client): never {
  log("client-refused", { client: client?.id, cause });
  throw new Problem(
    401,
    "invalid_client",
    "The client is unknown in this realm, or its credential is wrong. The gate's log says which.",
  );
}

function formDecoded(text: string): string {
  return new URLSearchParams(`=${text.replaceAll("&", "%26")}`).get("") ?? "";
}

/** The standard encodes both parts, and `curl -u` does not, so either spelling of the secret is taken. */
function basicCredentials(request: Request): { id: string; secrets: string[] } | undefined {
  const [, encoded] = /^basic +(\S+)$/i.exec(request.headers.get("authorization")?.trim() ?? "") ?? [];
  const [, id, secret = ""] = /^([^:]+):(.*)$/s.exec(Buffer.from(encoded ?? "", "base64").toString()) ?? [];
  return id ? { id: formDecoded(id), secrets: [formDecoded(secret), secret].filter(Boolean) } : undefined;
}

async function proveByToken(client: Client, assertion: string): Promise<string> {
  const { trust, realm } = client;
  if (!trust) refuse("it sent a token, and has no trust", client);
  const audience = trust.audience ?? [issuerOf(realm), `${issuerOf(realm)}/oauth/token`];
  const claims = await discover(trust.issuer)
    .then((metadata) => verifyIssued(assertion, metadata, audience))
    .catch((error: unknown) => {
      if (isBadToken(error)) refuse(`its token: ${error.message}`, client);
      throw unavailable(trust.issuer, error, "issuer");
    });
  const unmet = unmetClaim(claims, trust.claims);
  if (unmet) refuse(`its token's claim ${unmet} is not as trust says`, client);
  return `As ${String(claims.sub).slice(0, 300)} of ${trust.issuer}`;
}

export async function authenticate(realm: Realm, request: Request, form: Form): Promise<Authenticated> {
  const basic = basicCredentials(request);
  const id = basic?.id ?? form.optional("client_id");
  const client = id ? await findClient(realm, id) : undefined;
  if (!client || (form.optional("client_id") ?? id) !== id) refuse("no such client is declared in this realm");

  const secrets = basic?.secrets ?? [form.optional("client_secret") ?? []].flat();
  const assertion = form.optional("client_assertion");
  if (assertion) {
    if (secrets.length > 0 || form.optional("client_assertion_type") !== JWT_ASSERTION) {
      throw new Problem(
        400,
        "invalid_request",
        `Send either a secret, or a client_assertion of the type ${JWT_ASSERTION}.`,
      );
    }
    return { client, proof: await proveByToken(client, assertion) };
  }
  const { secret } = client;
  if (secret && secrets.some((sent) => isSameText(sent, secret))) return { client, proof: "With its secret" };
  if (secret || client.trust || secrets.length > 0) refuse("its secret is wrong or missing", client);
  return { client };
}
