// The floor for a handler that checks every signature. It is too lax for real use.
import { createPublicKey, verify } from "node:crypto";
import { describeAuth } from "../../../authorizer/stack/realms.ts";
import { handlerAround } from "./handler.ts";
import { prepareKeys } from "./keys.ts";

const auth = describeAuth(process.env.API_BASE_URL);
const keyFor = await prepareKeys(auth, (jwk, issuer) => ({
  key: createPublicKey({ key: jwk, format: "jwk" }),
  issuer,
}));

function claimsOf(token) {
  const { key, issuer } = keyFor(token);
  const [header, payload, signature] = token.split(".");
  const isSigned = verify("sha256", Buffer.from(`${header}.${payload}`), key, Buffer.from(signature, "base64url"));
  const claims = JSON.parse(Buffer.from(payload, "base64url").toString());
  if (!isSigned || claims.iss !== issuer || claims.aud !== auth.audience) throw new Error("invalid");
  if (!(claims.exp * 1000 > Date.now())) throw new Error("expired");
  return claims;
}

export const handler = handlerAround(auth, claimsOf, (error) => error.message === "expired");
