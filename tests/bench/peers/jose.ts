// One call of jwtVerify with a key that is already imported, which is the least that jose can be asked to do.
import { importJWK, jwtVerify } from "jose";
import { describeAuth } from "../../../authorizer/stack/realms.ts";
import { handlerAround } from "./handler.ts";
import { prepareKeys } from "./keys.ts";

const auth = describeAuth(process.env.API_BASE_URL);
const keyFor = await prepareKeys(auth, async (jwk, issuer) => ({
  key: await importJWK(jwk),
  options: { algorithms: ["RS256"], issuer, audience: auth.audience, requiredClaims: ["exp"], clockTolerance: 5 },
}));

async function verify(token) {
  const { key, options } = keyFor(token);
  return (await jwtVerify(token, key, options)).payload;
}

export const handler = handlerAround(auth, verify, (error) => error.code === "ERR_JWT_EXPIRED");
