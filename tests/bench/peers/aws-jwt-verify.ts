import { JwtVerifier } from "aws-jwt-verify";
import { JwtExpiredError } from "aws-jwt-verify/error";
import { describeAuth } from "../../../authorizer/stack/realms.ts";
import { handlerAround } from "./handler.ts";

const auth = describeAuth(process.env.API_BASE_URL);
const verifier = JwtVerifier.create(
  Object.values(auth.realms).map(({ issuer, jwksUri }) => ({
    issuer,
    jwksUri,
    audience: auth.audience,
    graceSeconds: 5,
  })),
);

export const handler = handlerAround(
  auth,
  (token) => verifier.verify(token),
  (error) => error instanceof JwtExpiredError,
);
