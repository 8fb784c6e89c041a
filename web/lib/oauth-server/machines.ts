// Tokens that a client gets in its own name.
import { randomUUID } from "node:crypto";
import { LRUCache } from "lru-cache";
import { toSeconds } from "#authorizer/support/time.ts";
import { machineSub } from "#authorizer/tokens/caller.ts";
import { tokenSettings } from "../config/settings.ts";
import { signingKey } from "../keys/signing-keys.ts";
import { issuerOf } from "../sessions/claims.ts";
import { sign } from "../sessions/tokens.ts";
import { digest } from "../store/digest.ts";
import { Records, type Stored } from "../store/records.ts";
import type { AuthenticatedClient } from "./client-authentication.ts";
import { ACCESS_TOKEN_TYPE, type TokenAnswer } from "./client-tokens.ts";
import { audienceFor } from "./clients.ts";
import { OAuthError } from "./errors.ts";
import type { Form } from "./form.ts";

/** No list revokes a machine's token, so this is how long it outlasts its client. */
const LONGEST_MACHINE_TOKEN_SECONDS = 300;
const HOUR_MS = 3_600_000;

/** A machine's first token of an hour, with one proof and for one audience. The audit log makes an event of it. */
export interface MachineSignIn extends Stored {
  clientId: string;
  name: string;
  detail: string;
  createdAt: string;
}

const noted = new LRUCache<string, true>({ max: 1000 });

async function noteSignIn({ client, proof }: AuthenticatedClient, audience: string): Promise<void> {
  const detail = `${proof}, for ${audience}`;
  const id = digest(`${client.id} ${Math.floor(Date.now() / HOUR_MS)} ${detail}`);
  if (noted.has(id)) return;
  const times = { createdAt: new Date().toISOString(), expiresAt: new Date(Date.now() + 2 * HOUR_MS).toISOString() };
  await new Records<MachineSignIn>(client.realm, "machine").create({
    id,
    clientId: client.id,
    name: client.name,
    detail,
    ...times,
  });
  noted.set(id, true);
}

const NO_MACHINE = "This client has no roles, so it is no machine.";

export async function issueMachineToken(caller: AuthenticatedClient, form: Form): Promise<TokenAnswer> {
  const { id, realm, name, roles, audiences } = caller.client;
  if (!roles) throw new OAuthError("unauthorized_client", NO_MACHINE);
  // RFC 6749 §4.4: only for a confidential client.
  if (!caller.proof) throw new OAuthError("unauthorized_client", NO_MACHINE);
  const aud = audienceFor(audiences, form.resources);
  const key = await signingKey(realm);
  await noteSignIn(caller, aud);
  const life = Math.min(LONGEST_MACHINE_TOKEN_SECONDS, tokenSettings().tokenTtlSeconds);
  const iat = toSeconds(Date.now());
  // The token has no `sid`, so that a verifier which knows nothing of machines refuses it.
  const claims = { iss: issuerOf(realm), aud, sub: machineSub(id), client_id: id, name, roles, iat, exp: iat + life };
  return {
    access_token: await sign(key, { ...claims, jti: randomUUID() }, ACCESS_TOKEN_TYPE),
    token_type: "Bearer",
    expires_in: life,
  };
}
