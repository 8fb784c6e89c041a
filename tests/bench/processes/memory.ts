// Shows the authorizer tokens that it has never seen, and reports its memory.
import { hash } from "node:crypto";
import { pathToFileURL } from "node:url";
import { gatewayEvent } from "../support/events.ts";
import { claimsFor, encodePart } from "../support/issuer.ts";
import { newUser } from "../support/traffic.ts";

const AT_ONCE = 20;
const SHA256_PADDING = Buffer.from(`0001${"ff".repeat(202)}003031300d060960864801650304020105000420`, "hex");
const url = process.env.API_BASE_URL;
const loading = import(pathToFileURL("index.mjs").href);
let seen = 0;

/** Under a key whose exponent is 1, a signature is the padded digest. A million real ones would take ten minutes. */
function newToken(user) {
  const signed = [{ alg: "RS256", typ: "JWT", kid: "exponent-1" }, claimsFor(url, user)].map(encodePart).join(".");
  return `${signed}.${Buffer.concat([SHA256_PADDING, hash("sha256", signed, "buffer")]).toString("base64url")}`;
}

const templates = Array.from({ length: AT_ONCE }, (_, index) => {
  const user = newUser(index);
  const event = gatewayEvent(url, "GET", "/api/sso/public/value", { ...user, token: "TOKEN" });
  return { user, text: JSON.stringify({ ...event, headers: undefined }) };
});

async function showOne(handler, { user, text }) {
  const id = String(seen++).padStart(32, "0");
  const { principalId } = await handler(JSON.parse(text.replace("TOKEN", newToken({ ...user, sub: id, sid: id }))));
  if (principalId !== id) throw new Error(`Token ${id} was not accepted.`);
}

process.on("disconnect", () => process.exit());
process.on("message", async (total) => {
  const { handler } = await loading;
  while (seen < total) await Promise.all(templates.map((template) => showOne(handler, template)));
  globalThis.gc();
  const { heapUsed, rss } = process.memoryUsage();
  process.send({ heapUsed, rss });
});
