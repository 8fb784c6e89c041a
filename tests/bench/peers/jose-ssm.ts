// The usual handler: the SDK reads the base URL, and jose fetches the keys.
import { GetParameterCommand, SSMClient } from "@aws-sdk/client-ssm";
import { createRemoteJWKSet, decodeJwt, jwtVerify } from "jose";
import { describeAuth } from "../../../authorizer/stack/realms.ts";
import { handlerAround } from "./handler.ts";

const { Parameter } = await new SSMClient().send(new GetParameterCommand({ Name: process.env.SSM_PARAMETER_NAME }));
const auth = describeAuth(Parameter.Value);
const keySets = new Map(
  Object.values(auth.realms).map(({ issuer, jwksUri }) => [issuer, createRemoteJWKSet(new URL(jwksUri))]),
);

async function verify(token) {
  const issuer = decodeJwt(token).iss;
  const options = {
    algorithms: ["RS256"],
    issuer,
    audience: auth.audience,
    requiredClaims: ["exp"],
    clockTolerance: 5,
  };
  return (await jwtVerify(token, keySets.get(issuer), options)).payload;
}

export const handler = handlerAround(auth, verify, (error) => error.code === "ERR_JWT_EXPIRED");
