// A request to sign a person in to a client: the authorization code flow with PKCE.

import type { Realm } from "#authorizer/stack/realms.ts";
import { Problem } from "#runtime/support/problem.ts";
import { issuerOf } from "../sessions/claims.ts";
import { endSession } from "../sessions/endings.ts";
import type { ClientGrant, Session } from "../sessions/records.ts";
import { digest, Records } from "../store/records.ts";
import { type ApprovedCode, approvalBy, randomText, redeem } from "./approvals.ts";
import { grantAskedIn, invalidGrant, type TokenAnswer, tokensFor } from "./client-tokens.ts";
import { type Client, findClient, isOwnApp, listsRedirect } from "./clients.ts";
import type { Form } from "./form.ts";

const CODE_LIFE_MS = 60_000;

/** Who asks, and where the answer may safely go. */
export interface ClientRedirect {
  client: Client;
  redirectUri: string;
  state?: string;
}

export interface AuthorizationRequest {
  grant: ClientGrant;
  challenge: string;
  nonce?: string;
}

interface AuthorizationCode extends ApprovedCode, AuthorizationRequest {
  redirectUri: string;
  expiresAt: string;
}

const codes = (realm: Realm): Records<AuthorizationCode> => new Records(realm, "authorizationCode");

/** A fault here is told to the person, and never sent on: the address is not known to be the client's. */
export async function clientRedirectIn(realm: Realm, form: Form): Promise<ClientRedirect> {
  const client = await findClient(realm, form.required("client_id"));
  if (!client)
    throw new Problem(400, "invalid_client", "The app that sent you here is not among this realm's clients.");
  const redirectUri = form.required("redirect_uri");
  if (listsRedirect(client, redirectUri)) return { client, redirectUri, state: form.optional("state") };
  throw new Problem(
    400,
    "invalid_request",
    `${client.name} asked to return to an address that is not among its redirectUris.`,
  );
}

export function authorizationRequestIn(form: Form, client: Client): AuthorizationRequest {
  if (form.required("response_type") !== "code")
    throw new Problem(400, "unsupported_response_type", "response_type must be code.");
  for (const name of ["request", "request_uri"]) {
    if (form.optional(name)) throw new Problem(400, `${name}_not_supported`, "Send plain parameters.");
  }
  if ((form.optional("response_mode") ?? "query") !== "query")
    throw new Problem(400, "invalid_request", "response_mode must be query.");
  const challenge = form.optional("code_challenge") ?? "";
  if (!/^[\w-]{43}$/.test(challenge) || form.optional("code_challenge_method") !== "S256") {
    throw new Problem(
      400,
      "invalid_request",
      "PKCE is required: send a code_challenge, with code_challenge_method S256.",
    );
  }
  return { grant: grantAskedIn(form, client, isOwnApp(client)), challenge, nonce: form.optional("nonce") };
}

/** The client's address with the outcome. `iss` lets a client of several servers tell whose it is. */
export function addressWith({ client, redirectUri, state }: ClientRedirect, outcome: Record<string, string>): string {
  const query = new URLSearchParams({ ...outcome, ...(state && { state }), iss: issuerOf(client.realm) });
  return `${redirectUri}${redirectUri.includes("?") ? "&" : "?"}${query}`;
}

export async function addressWithCode(
  asker: ClientRedirect,
  terms: AuthorizationRequest,
  approver: Session,
): Promise<string> {
  const { realm } = asker.client;
  const code = randomText();
  const expiresAt = new Date(Date.now() + CODE_LIFE_MS).toISOString();
  await codes(realm).create({
    id: digest(code),
    expiresAt,
    redirectUri: asker.redirectUri,
    ...terms,
    ...(await approvalBy(realm, approver)),
  });
  return addressWith(asker, { code });
}

export async function redeemAuthorizationCode(client: Client, form: Form): Promise<TokenAnswer> {
  const { realm } = client;
  const code = await codes(realm).get(digest(form.required("code")));
  if (code?.grant.clientId !== client.id) throw invalidGrant("That code is unknown, or is another client's.");
  if (digest(form.optional("code_verifier") ?? "") !== code.challenge || !form.optional("code_verifier")) {
    throw invalidGrant("code_verifier is missing or wrong.");
  }
  if ((form.optional("redirect_uri") ?? code.redirectUri) !== code.redirectUri)
    throw invalidGrant("redirect_uri is not the one that the code was sent to.");

  const { grant, nonce, expiresAt } = code;
  const answer =
    Date.parse(expiresAt) > Date.now() &&
    (await redeem(realm, codes(realm), code, { client: "declared", grant }, (signedIn) =>
      tokensFor(signedIn, { client, form, nonce }),
    ));
  if (answer) return answer;
  // RFC 6749 §4.1.2: two parties hold it, and the first may be the thief. It may have been first by a moment.
  const redeemedAs = (await codes(realm).get(code.id))?.redeemedAs;
  if (redeemedAs) await endSession(realm, redeemedAs, { cause: "reused" });
  throw invalidGrant("That code has expired or was already used, or the person has signed out.");
}
