import { randomBytes } from "node:crypto";
import { calculateJwkThumbprint, EncryptJWT, exportJWK, generateKeyPair, type JWK, jwtDecrypt } from "jose";
import { readState, writeState } from "../support/files.ts";

/** Kept in the data folder, so that what the stand-ins issued outlives a restart. */
export interface ProviderKeys {
  signingKey: JWK & { kid: string };
  /** Encrypts the opaque tokens. */
  sealingKey: string;
}

export interface TokenContents {
  persona: string;
  scopes: string[];
}

export async function loadProviderKeys(file: string): Promise<ProviderKeys> {
  const stored = readState<ProviderKeys>(file);
  if (stored) return stored;
  const jwk = await exportJWK((await generateKeyPair("RS256", { extractable: true })).privateKey);
  const keys = {
    signingKey: { ...jwk, kid: await calculateJwkThumbprint(jwk) },
    sealingKey: randomBytes(32).toString("base64url"),
  };
  writeState(file, keys);
  return keys;
}

/** Makes an opaque token that holds its own contents, so the stand-ins store none. */
export function encryptToken(
  keys: ProviderKeys,
  purpose: string,
  contents: TokenContents,
  life: string,
): Promise<string> {
  return new EncryptJWT({ persona: contents.persona, scopes: contents.scopes })
    .setProtectedHeader({ alg: "dir", enc: "A256GCM" })
    .setAudience(purpose)
    .setExpirationTime(life)
    .encrypt(Buffer.from(keys.sealingKey, "base64url"));
}

export async function decryptToken(
  keys: ProviderKeys,
  purpose: string,
  token: string,
): Promise<TokenContents | undefined> {
  try {
    const key = Buffer.from(keys.sealingKey, "base64url");
    return (await jwtDecrypt<TokenContents>(token, key, { audience: purpose })).payload;
  } catch {
    return undefined;
  }
}

export interface ProviderOptions {
  origin: string;
  callbackUrl: string | undefined;
  personasFile: string;
  keys: ProviderKeys;
}
