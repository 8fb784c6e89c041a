import { createHash } from "node:crypto";

/** SHA-256 in base64url. Stored ids and keys are made with it, so it cannot change. */
export const digest = (text: string): string => createHash("sha256").update(text).digest("base64url");
