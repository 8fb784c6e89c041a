import { createPublicKey } from "node:crypto";
import { createVerifier } from "fast-jwt";
import { describeAuth } from "../../../authorizer/stack/realms.ts";
import { handlerAround } from "./handler.ts";
import { prepareKeys } from "./keys.ts";

const auth = describeAuth(process.env.API_BASE_URL);
const verifierFor = await prepareKeys(auth, (jwk, issuer) =>
  createVerifier({
    key: createPublicKey({ key: jwk, format: "jwk" }).export({ type: "spki", format: "pem" }),
    algorithms: ["RS256"],
    allowedIss: issuer,
    allowedAud: auth.audience,
    requiredClaims: ["exp"],
    clockTolerance: 5000,
    cache: 10_000,
  }),
);

export const handler = handlerAround(
  auth,
  (token) => verifierFor(token)(token),
  (error) => error.code === "FAST_JWT_EXPIRED",
);
