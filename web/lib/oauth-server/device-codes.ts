import { randomInt } from "node:crypto";
import type { Realm } from "#authorizer/stack/realms.ts";
import type { ClientGrant } from "../sessions/records.ts";
import { digest } from "../store/digest.ts";
import { Records } from "../store/records.ts";
import { type ApprovedCode, randomText } from "./approvals.ts";

export const DEVICE_CODE_SECONDS = 600;
/** A user code's characters, without those that are mistaken for one another. */
const CODE_CHARACTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ23456789";

/** A command line or a device that waits to be signed in. Its id is the digest of the code that it polls with. */
export interface DeviceCode extends ApprovedCode {
  userCode: string;
  expiresAt: string;
  status: "pending" | "approved" | "denied";
  requestedFrom?: string;
  /** What a declared client asks for. `realmgate login` asks for a whole session. */
  grant?: ClientGrant;
}

export const deviceCodes = (realm: Realm): Records<DeviceCode> => new Records(realm, "deviceCode");

export async function createCode(realm: Realm, asked: Pick<DeviceCode, "requestedFrom" | "grant">) {
  const deviceCode = randomText();
  const userCode = Array.from({ length: 8 }, () => CODE_CHARACTERS[randomInt(CODE_CHARACTERS.length)]).join("");
  const expiresAt = new Date(Date.now() + DEVICE_CODE_SECONDS * 1000).toISOString();
  await deviceCodes(realm).create({ ...asked, id: digest(deviceCode), userCode, expiresAt, status: "pending" });
  return { deviceCode, userCode };
}

/** Finds a code by its digest; or else by the code itself, which format 1 stored. */
export async function findCode(realm: Realm, deviceCode: string): Promise<DeviceCode | undefined> {
  const codes = deviceCodes(realm);
  return (await codes.get(digest(deviceCode))) ?? (await codes.findAll("deviceCode", deviceCode))[0];
}

/** Finds an undecided code as a user types it: in any letter case, with or without the hyphen. */
export async function findPendingCode(realm: Realm, typed: string): Promise<DeviceCode | undefined> {
  const found = await deviceCodes(realm).findAll("userCode", typed.replace(/[^a-z\d]/gi, "").toUpperCase());
  return found.find(({ status, expiresAt }) => status === "pending" && Date.parse(expiresAt) > Date.now());
}
