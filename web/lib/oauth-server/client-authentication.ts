// Which client is calling, and how it has proved that.

import { unmetClaim } from "#authorizer/stack/declared.ts";
import type { Realm } from "#authorizer/stack/realms.ts";
import { log, unavailable } from "#runtime/support/problem.ts";
import { isSameText } from "../keys/same-text.ts";
import { discover, isBadToken, verifyIssued } from "../providers/issuers.ts";
import { issuerOf } from "../sessions/claims.ts";
import { type Client, findClient } from "./clients.ts";
import { OAuthError } from "./errors.ts";
import type { Form } from "./form.ts";

const JWT_ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

export interface AuthenticatedClient {
  client: Client;
  /** How it proved who it is, in words for the audit log. A public client has no proof. */
  proof?: string;
}

/** Refuses the client, which is told nothing of what it must match. Whoever runs the site finds that in the log. */
function refuse(cause: string, client?: Client): never {
  log("client-refused", { client: client?.id, cause });
  const description = "The client is unknown in this realm, or its credential is wrong. The gate's log says which.";
  throw new OAuthError("invalid_client", description, 401);
}

function formDecoded(text: string): string {
  return new URLSearchParams(`=${text.replaceAll("&", "%26")}`).get("") ?? "";
}

/** Reads HTTP Basic credentials. RFC 6749 §2.3.1 encodes both parts and `curl -u` does not, so the secret has two spellings. */
function basicCredentials(request: Request): { id: string; secrets: string[] } | undefined {
  const [, encoded] = /^basic +(\S+)$/i.exec(request.headers.get("authorization")?.trim() ?? "") ?? [];
  const [, id, secret = ""] = /^([^:]+):(.*)$/s.exec(Buffer.from(encoded ?? "", "base64").toString()) ?? [];
  return id ? { id: formDecoded(id), secrets: [formDecoded(secret), secret].filter(Boolean) } : undefined;
}

/** Checks a token from the issuer in the client's `trust` (RFC 7523 §3), and returns the proof's words. */
async function proveByToken(client: Client, assertion: string): Promise<string> {
  const { trust, realm } = client;
  if (!trust) refuse("it sent a token, and has no trust", client);
  const audience = trust.audience ?? [issuerOf(realm), `${issuerOf(realm)}/oauth/token`];
  const claims = await discover(trust.issuer)
    .then((metadata) => verifyIssued(assertion, metadata, { audience, requiredClaims: ["exp", "sub"] }))
    .catch((error: unknown) => {
      if (isBadToken(error)) refuse(`its token: ${error.message}`, client);
      throw unavailable(trust.issuer, error, "issuer");
    });
  const unmet = unmetClaim(claims, trust.claims);
  if (unmet) refuse(`its token's claim ${unmet} is not as trust says`, client);
  return `As ${String(claims.sub).slice(0, 300)} of ${trust.issuer}`;
}

const UNKNOWN_CLIENT = "no such client is declared in this realm";
const WRONG_SECRET = "its secret is wrong or missing";
const ONE_METHOD = `Send either a secret, or a client_assertion of the type ${JWT_ASSERTION}.`;

export async function authenticate(realm: Realm, request: Request, form: Form): Promise<AuthenticatedClient> {
  const basic = basicCredentials(request);
  const id = basic?.id ?? form.optional("client_id");
  const client = id ? await findClient(realm, id) : undefined;
  if (!client) refuse(UNKNOWN_CLIENT);
  if ((form.optional("client_id") ?? id) !== id) refuse(UNKNOWN_CLIENT);

  const secrets = basic?.secrets ?? [form.optional("client_secret") ?? []].flat();
  const assertion = form.optional("client_assertion");
  if (assertion) {
    // RFC 6749 §2.3 and RFC 7523 §2.2
    if (secrets.length > 0) throw new OAuthError("invalid_request", ONE_METHOD);
    if (form.optional("client_assertion_type") !== JWT_ASSERTION) throw new OAuthError("invalid_request", ONE_METHOD);
    return { client, proof: await proveByToken(client, assertion) };
  }
  // RFC 6749 §3.2.1: a client that has credentials must use them.
  const { secret } = client;
  if (secret) {
    if (!secrets.some((sent) => isSameText(sent, secret))) refuse(WRONG_SECRET, client);
    return { client, proof: "With its secret" };
  }
  if (client.trust) refuse(WRONG_SECRET, client);
  if (secrets.length > 0) refuse(WRONG_SECRET, client);
  return { client };
}
