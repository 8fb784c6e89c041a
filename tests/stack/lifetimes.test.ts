import { setTimeout as sleep } from "node:timers/promises";
import { decodeJwt } from "jose";
import { beforeAll, test } from "vitest";
import { REALMS } from "../../authorizer/stack/realms.ts";
import { useStack } from "../support/use-stack.ts";

const stack = useStack({ tokenTtlSeconds: "5", publicSessionIdleSeconds: "12", publicSessionMaxSeconds: "20" });
const until = (seconds) => sleep(seconds * 1000 - Date.now());

// The first sign-in starts instances and makes a key, which may take longer than these tokens live.
beforeAll(() =>
  Promise.all(REALMS.map((realm) => stack.call(`/api/auth/${realm}/jwks`).then(() => stack.client().refresh(realm)))),
);

test.concurrent("a session that is not refreshed ends at its idle limit", async ({ expect }) => {
  const client = await stack.signedIn("public", "octo");
  await sleep(12_100);
  expect((await client.refresh("public")).status).toBe(401);
});

test.concurrent("a busy one outlives that, and ends at its absolute limit, as does its last token", async ({
  expect,
}) => {
  const client = await stack.signedIn("public", "octo");
  const { iat: signedInAt } = decodeJwt(client.token("public"));
  let last = client.token("public");
  for (; (await client.refresh("public")).status === 200; await sleep(500)) last = client.token("public");
  expect(decodeJwt(last).exp - signedInAt).toBeGreaterThan(12);
  expect(decodeJwt(last).exp - signedInAt).toBeLessThanOrEqual(20);
});

test.concurrent("the list of ended sessions forgets one when its tokens have expired", async ({ expect }) => {
  const client = await stack.signedIn("internal", "admin");
  const { sid, exp } = decodeJwt(client.token("internal"));
  await client.post("/api/auth/internal/sign-out");
  const listed = async () => (await stack.call("/api/auth/internal/revoked")).json.sessions;
  await expect.poll(listed, { timeout: 30_000 }).toEqual([sid]);
  await until(exp + 14);
  expect(await listed()).toEqual([]);
});
