// The local stack has no TLS, so the endpoints run in this process with an https address that is never dialled.
import { parseSetCookie } from "cookie";
import { expect, test } from "vitest";
import { Client } from "../support/client.ts";
import { inProcess } from "../support/in-process.ts";
import { useStack } from "../support/use-stack.ts";

const SITE = "https://app.example.com";
const stack = useStack();

test("on https every cookie is Secure, the session's is bound to the host, and they work", async () => {
  Object.assign(process.env, stack.server.environment, { BETTER_AUTH_URL: SITE });
  // The GitHub stand-in knows only the local callback URL.
  const answer = JSON.stringify({ access_token: "sample", id: 1, login: "sample", email: "sample@example.com" });
  stack.intercept = (service, _request, response) =>
    service === "github" && Boolean(response.setHeader("content-type", "application/json").end(answer));

  const client = new Client(SITE, { transport: inProcess });
  const started = await client.post("/api/auth/public/sign-in/social", { provider: "github" });
  const state = new URL(started.json.url).searchParams.get("state");
  const finished = await client.call(`/api/auth/public/callback/github?code=sample&state=${state}`);
  expect(finished.headers.location).toBe(`${SITE}/sso/public`);
  expect([...client.cookies.keys()].sort()).toEqual(["__Host-realmgate_public.session_token", "__auth_jwt_public"]);
  expect((await client.refresh("public")).status).toBe(200);

  const signedOut = await client.post("/api/auth/public/sign-out");
  for (const line of [started, finished, signedOut].flatMap(({ headers }) => headers["set-cookie"])) {
    expect(parseSetCookie(line)).toMatchObject({ secure: true, httpOnly: true, sameSite: "lax", path: "/" });
    expect(line).not.toMatch(/domain=/i);
  }
  expect(client.cookies.size).toBe(0);
});
