// What Better Auth's own client gets from the gate, the picture included. header.test.ts has `useSession` in a browser.
import { createAuthClient } from "better-auth/client";
import { jwtClient } from "better-auth/client/plugins";
import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { useStack } from "../support/use-stack.ts";

const stack = useStack();
const PICTURE = "https://pictures.example/u/1?v=4";
const LONGEST = PICTURE.padEnd(500, "0");
const rolesOf = (count) => Array.from({ length: count }, (_, index) => `role-${index}`.padEnd(20, "x"));

async function seenFor(realm, persona) {
  const client = await stack.signedIn(realm, persona);
  const cookie = [...client.cookies].map((pair) => pair.join("=")).join("; ");
  const auth = createAuthClient({ baseURL: stack.url, basePath: `/api/auth/${realm}` });
  const { data } = await auth.getSession({ fetchOptions: { headers: { cookie } } });
  return { client, claims: decodeJwt(client.token(realm)), user: data.user };
}

test("GitHub's picture and a provider's are in the token and the session", async () => {
  const both = [
    await seenFor("public", stack.newGitHubUser({ avatar_url: PICTURE })),
    await seenFor("internal", stack.newStaff({ picture: PICTURE })),
  ];
  const expected = { claims: { picture: PICTURE }, user: { picture: PICTURE, image: PICTURE } };
  expect(both).toMatchObject([expected, expected]);
});

test.each(["http://pictures.example/1", "data:image/png;base64,AAAA", `${LONGEST}0`])(
  "a picture that is no short https address is left out (%#)",
  async (picture) => {
    const { claims, user } = await seenFor("internal", stack.newStaff({ picture }));
    expect([claims.picture, user.picture]).toEqual([undefined, undefined]);
  },
);

test.each([
  [60, LONGEST],
  [90, undefined],
])("beside %i roles, the token keeps every role and the session keeps the picture", async (count, inToken) => {
  const roles = rolesOf(count);
  const { client, claims, user } = await seenFor("internal", stack.newStaff({ picture: LONGEST, roles }));
  expect([claims.roles.toSorted(), claims.picture, user.picture]).toEqual([roles.toSorted(), inToken, LONGEST]);
  expect((await client.call("/api/sso/public/value")).status).toBe(200);
});

test("the client signs in, reads the session and a token, and signs out", async () => {
  const browser = stack.client();
  async function customFetchImpl(url, { method, body }) {
    const { status, text } = await browser.call(new URL(url).pathname, { method, body: body ?? undefined });
    return new Response(text, { status, headers: { "content-type": "application/json" } });
  }
  const options = { baseURL: stack.url, basePath: "/api/auth/internal", fetchOptions: { customFetchImpl } };
  const auth = createAuthClient({ ...options, plugins: [jwtClient()] });

  const { data: started } = await auth.signIn.social({ provider: "microsoft", callbackURL: "/profile" });
  expect((await browser.open(`${started.url}&persona=viewer`)).url).toBe(`${stack.url}/profile`);
  const { user } = (await auth.getSession()).data;
  expect(decodeJwt((await auth.token()).data.token)).toMatchObject({ sub: user.id, roles: ["viewer"] });
  expect((await auth.updateUser({ name: "Another" })).error.status).toBe(404);
  await auth.signOut();
  expect((await auth.getSession()).data).toBe(null);
});
