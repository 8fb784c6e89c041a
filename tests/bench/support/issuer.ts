import { execFileSync } from "node:child_process";
import { generateKeyPairSync, randomBytes, sign } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { promisify } from "node:util";
import { perRealm } from "../../../authorizer/stack/realms.ts";

export const newId = () => randomBytes(24).toString("base64url");
export const encodePart = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");

function newKey() {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const kid = randomBytes(32).toString("base64url");
  return { privateKey, jwk: { ...publicKey.export({ format: "jwk" }), kid, use: "sig", alg: "RS256" } };
}

function newCertificate(scratch) {
  const [key, cert] = ["key.pem", "cert.pem"].map((name) => join(scratch, name));
  const request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=bench -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", cert], { stdio: "pipe" });
  return { file: cert, key: readFileSync(key), cert: readFileSync(cert) };
}

/** The claims that the app puts in a token. */
export function claimsFor(url, { realm, sub, sid, name, email, roles }) {
  const iat = Math.floor(Date.now() / 1000);
  const iss = `${url}/api/auth/${realm}`;
  return { iss, name, email, roles: realm === "internal" ? roles : undefined, aud: url, sub, sid, iat, exp: iat + 900 };
}

/** Keys, revocations and SSM's GetParameter on one loopback port. It speaks TLS, so every peer keeps its own client. */
export async function startIssuer(scratch) {
  const keys = perRealm(newKey);
  const published = perRealm((realm) => ({
    jwks: { keys: [keys[realm].jwk] },
    revoked: { sessions: Array.from({ length: 50 }, newId), keys: [] },
  }));
  const { file, ...tls } = newCertificate(scratch);
  const server = createServer(tls, (request, response) => {
    const [, , , realm, document] = request.url.split("/");
    const body = request.method === "POST" ? { Parameter: { Value: url } } : published[realm][document];
    request.resume().on("end", () => response.setHeader("content-type", "application/json").end(JSON.stringify(body)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `https://127.0.0.1:${server.address().port}`;
  return {
    url,
    published,
    environment: {
      NODE_EXTRA_CA_CERTS: file,
      AWS_ENDPOINT_URL: url,
      AWS_REGION: "us-east-1",
      AWS_ACCESS_KEY_ID: "dummy",
      AWS_SECRET_ACCESS_KEY: "dummy",
      AWS_SESSION_TOKEN: "dummy",
      AWS_EC2_METADATA_DISABLED: "true",
    },
    async sign(user, claims = {}) {
      const { jwk, privateKey } = keys[user.realm];
      const header = { alg: "RS256", typ: "JWT", kid: jwk.kid };
      const signed = [header, { ...claimsFor(url, user), ...claims }].map(encodePart).join(".");
      return `${signed}.${(await promisify(sign)("sha256", Buffer.from(signed), privateKey)).toString("base64url")}`;
    },
    stop: () => server.close().closeAllConnections(),
  };
}
