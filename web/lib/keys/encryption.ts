import { CompactEncrypt, compactDecrypt } from "jose";
import type { Realm } from "#authorizer/stack/realms.ts";
import { derivedKey } from "../config/secrets.ts";

export const encrypt = (key: Buffer, text: string): Promise<string> =>
  new CompactEncrypt(Buffer.from(text)).setProtectedHeader({ alg: "dir", enc: "A256GCM" }).encrypt(key);

export const decrypt = async (key: Buffer, encrypted: string): Promise<string> =>
  Buffer.from((await compactDecrypt(encrypted, key)).plaintext).toString();

/** Encrypts a value for the table, so that reading the table gives nobody a key or a refresh token. */
export const encryptForStorage = async (realm: Realm, text: string): Promise<string> =>
  encrypt(await derivedKey(realm, "storage"), text);

export const decryptFromStorage = async (realm: Realm, encrypted: string): Promise<string> =>
  decrypt(await derivedKey(realm, "storage"), encrypted);

/** Tells which `authSecret` encrypted a value, and gives nothing of it away. */
export async function secretFingerprint(realm: Realm): Promise<string> {
  return (await derivedKey(realm, "fingerprint")).toString("base64url").slice(0, 16);
}
