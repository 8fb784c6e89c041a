import { decodeProtectedHeader } from "jose";
import { expect, test } from "vitest";
import { createVerifier } from "../../authorizer/verify.ts";
import { auditLogOf } from "../support/audit-log.ts";
import { bearer } from "../support/client.ts";
import { eventually } from "../support/eventually.ts";
import { useStack } from "../support/use-stack.ts";

const HOUR = 3_600_000;
const VALUE = "/api/sso/public/value";
const stack = useStack();
const kidOf = (token) => decodeProtectedHeader(token).kid;
const published = async () => (await stack.call("/api/auth/public/jwks")).json.keys.map(({ kid }) => kid);
const statusFor = async (token) => (await stack.call(VALUE, bearer(token))).status;

const ring = () => ({ TableName: stack.server.environment.AUTH_TABLE, Key: { pk: "keys#public", sk: "ring" } });

/** Moves the keys into the past, as the passing of time would. */
async function age(ms) {
  const { Item } = await stack.dynamo.get(ring());
  const keys = Item.keys.map((key) => ({ ...key, signsFrom: key.signsFrom - ms, knownFrom: key.knownFrom - ms }));
  await stack.dynamo.put({ TableName: ring().TableName, Item: { ...Item, keys } });
}

test("a new key is published a day before it signs, and the old one stays for its tokens and is then deleted", async () => {
  const client = await stack.signedIn("public", "octo");
  const oldToken = client.token("public");
  const signer = async () => kidOf((await client.refresh("public")).json.token);
  await age(29 * 24 * HOUR);
  await eventually(async () => (await Promise.all([published(), published(), published()])).flat()).toHaveLength(6);
  const [oldKey, newKey, ...more] = (await stack.dynamo.get(ring())).Item.keys.map(({ kid }) => kid);
  expect(more).toEqual([]);
  expect((await auditLogOf(stack)).filter(({ kind }) => kind === "key-rotated")).toHaveLength(2);
  expect([kidOf(oldToken), await signer()]).toEqual([oldKey, oldKey]);

  await age(24 * HOUR);
  await eventually(signer).toBe(newKey);
  expect([await statusFor(oldToken), await published()]).toEqual([200, [oldKey, newKey]]);
  await age(1.2 * HOUR);
  await eventually(published).toEqual([newKey]);
  expect(JSON.stringify(await stack.items("AUTH_TABLE"))).not.toContain(oldKey);
});

test("raising keyGeneration drops a leaked key at once, for a consumer that holds it too, and signs nobody out", async () => {
  const client = await stack.signedIn("public", "octo");
  const leaked = client.token("public");
  const verifier = createVerifier({ auth: stack.outputs.auth, audience: stack.url });
  const verdict = (token) =>
    verifier.verify(token, { realm: "public" }).then(
      () => "good",
      ({ code }) => code,
    );
  expect(await verdict(leaked)).toBe("good");

  await stack.start({ keyGeneration: "2" });
  expect(await statusFor(leaked)).toBe(401);
  await eventually(() => verdict(leaked)).toBe("revoked-token");
  expect((await client.open("/sso/public")).text).toContain("You are signed in");
  expect([await statusFor(client.token("public")), await verdict(client.token("public"))]).toEqual([200, "good"]);
});

test("a changed authSecret ends sessions, keeps users and their data, and never answers 500", async () => {
  const client = await stack.signedIn("public", "octo");
  const staff = await stack.signedIn("internal", "admin");
  await client.post(VALUE, { value: "kept" });
  const before = client.token("public");

  await stack.start({ keyGeneration: "2", authSecret: "another secret of thirty-two characters or more" });
  const staffToken = staff.token("internal");
  await staff.post("/api/auth/internal/sign-out");
  await eventually(() => statusFor(staffToken)).toBe(401);
  expect([(await client.refresh("public")).status, (await staff.refresh("internal")).status]).toEqual([401, 401]);
  const again = await stack.signedIn("public", "octo");
  expect((await again.call(VALUE)).json.value).toBe("kept");
  expect(await statusFor(before)).toBe(200);
  expect((await (await stack.signedIn("internal", "admin")).refresh("internal")).status).toBe(200);
});
