import { decodeJwt } from "jose";
import { adminApi } from "./audit-log.ts";

export const subOf = (client, realm = "public") => decodeJwt(client.token(realm)).sub;
export const apiOf = (client, realm = "public") => adminApi(realm, subOf(client, realm));

/** The roles of a new token, or the status with which there is none. */
export async function rolesOf(client, realm = "public") {
  const { status, json } = await client.refresh(realm);
  return status === 200 ? (decodeJwt(json.token).roles ?? []) : status;
}
