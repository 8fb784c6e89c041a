import { gatewayEvent } from "./events.ts";
import { newId } from "./issuer.ts";
import { expectedStatus } from "./model.ts";
import { pick, seededRandom } from "./stats.ts";

const USERS = 1000;
const PUBLIC_PATHS = [
  "/api/sso/public/value",
  "/api/sso/public/todos",
  "/api/sso/public/todos/0mfx3k2a91c07be4d5f6a8b2c",
];
const STAFF_PATHS = ["/api/sso/internal/value", "/api/sso/internal/admin/trail/export"];
const REQUESTS_PER_TOKEN = 20;
const REFUSED_SHARE = 0.03;

/** Three in ten are staff, and one in four uses a bearer token. */
export function newUser(index) {
  const realm = index % 10 < 3 ? "internal" : "public";
  const roles = realm === "public" ? [] : [index % 10 === 0 ? "admin" : "viewer"];
  const labels = { name: `Sample User ${index}`, email: `user.${index}@example.com` };
  return { realm, roles, sub: newId(), sid: newId(), usesCookie: index % 4 !== 3, ...labels };
}

const random = seededRandom(7);
const everybody = () => Array.from({ length: USERS }, (_, index) => newUser(index));
const withNewToken = async (issuer, user) => ({ ...user, token: await issuer.sign(user, { sid: newId() }) });

/** An event, with the status that it must get. */
function request(issuer, sender, holder, method, path) {
  return { event: gatewayEvent(issuer.url, method, path, sender), status: expectedStatus(holder, method, path) };
}

function allowed(issuer, sender) {
  const asStaff = sender.realm === "internal" && random() < 0.7;
  const writes = random() < 0.15 && (!asStaff || sender.roles.includes("admin"));
  return request(issuer, sender, sender, writes ? "POST" : "GET", pick(random, asStaff ? STAFF_PATHS : PUBLIC_PATHS));
}

/** No token, a damaged, an expired and a revoked one, and a good one of the wrong realm or role. */
async function refused(issuer, sender) {
  const badTokens = [
    undefined,
    `${sender.token.slice(0, -12)}AAAAAAAAAAAA`,
    await issuer.sign(sender, { exp: Math.floor(Date.now() / 1000) - 60 }),
    await issuer.sign(sender, { sid: pick(random, issuer.published[sender.realm].revoked.sessions) }),
  ];
  return [
    ...badTokens.map((token) => request(issuer, { ...sender, token }, undefined, "GET", PUBLIC_PATHS[0])),
    request(issuer, sender, sender, "POST", STAFF_PATHS[0]),
  ];
}

/** Gives a function that makes the next round. Tokens are refreshed at random, so every round has its share of new ones. */
export async function mixedTraffic(issuer, roundSize) {
  const senders = await Promise.all(everybody().map((user) => withNewToken(issuer, user)));
  return async () => {
    const refusals = await refused(issuer, pick(random, senders));
    const requests = [];
    while (requests.length < roundSize) {
      const index = Math.floor(random() * USERS);
      if (random() < 1 / REQUESTS_PER_TOKEN) senders[index] = await withNewToken(issuer, senders[index]);
      requests.push(random() < REFUSED_SHARE ? pick(random, refusals) : allowed(issuer, senders[index]));
    }
    return requests;
  };
}

export function newTokenTraffic(issuer, roundSize) {
  const users = everybody();
  const next = async () => allowed(issuer, await withNewToken(issuer, pick(random, users)));
  return () => Promise.all(Array.from({ length: roundSize }, next));
}
