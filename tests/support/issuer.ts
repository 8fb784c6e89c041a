import { once } from "node:events";
import { createServer } from "node:http";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { describeAuth, perRealm } from "../../authorizer/stack/realms.ts";

export async function newKey(kid) {
  const { publicKey, privateKey } = await generateKeyPair("RS256");
  return { kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid, alg: "RS256", use: "sig" } };
}

/** Making a key takes longer than most tests, so a file's issuers share theirs. */
const usualKeys = await Promise.all([newKey("public-1"), newKey("internal-1")]);

/** Both realms' published documents on a loopback port, with tokens to match. Set `answer` to replace the documents. */
export async function startIssuer() {
  const issuer = {
    keys: { public: [usualKeys[0]], internal: [usualKeys[1]] },
    revoked: perRealm(() => ({ sessions: [], keys: [] })),
    requests: [],
    answer: undefined,
    count: (document) => issuer.requests.filter((path) => path.endsWith(document)).length,
    sign(realm, claims = {}, { key = issuer.keys[realm][0], header = {} } = {}) {
      const now = Math.floor(Date.now() / 1000);
      const usual = {
        iss: `${issuer.url}/api/auth/${realm}`,
        aud: issuer.url,
        sub: "sample",
        sid: "session-1",
        name: "Sample",
      };
      return new SignJWT({ ...usual, iat: now, exp: now + 900, ...claims })
        .setProtectedHeader({ alg: "RS256", kid: key.kid, ...header })
        .sign(key.privateKey);
    },
    stop() {
      server.close().closeAllConnections();
    },
  };
  const server = createServer((request, response) => {
    issuer.requests.push(request.url);
    if (issuer.answer?.(request, response)) return;
    const [, , , realm, document] = request.url.split("/");
    const body = document === "jwks" ? { keys: issuer.keys[realm].map(({ jwk }) => jwk) } : issuer.revoked[realm];
    response.setHeader("content-type", "application/json").end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  issuer.url = `http://127.0.0.1:${server.address().port}`;
  issuer.auth = describeAuth(issuer.url);
  return issuer;
}
