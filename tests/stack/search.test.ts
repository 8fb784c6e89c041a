import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { userIdOf } from "../../web/lib/users/records.ts";
import { faulty } from "../support/faults.ts";
import { useStack } from "../support/use-stack.ts";

const ADMIN = "/sso/internal/admin";
const stack = useStack();
const staff = {};
const namesOn = ({ text }) => [...text.matchAll(/<bdi>([^<]*)<\/bdi><\/a>/g)].map(([, name]) => name);
const nextOn = ({ text }) => /href="([^"]+)">Next page/.exec(text)?.[1].replaceAll("&amp;", "&");
const search = (q) => staff.viewer.open(`${ADMIN}?${new URLSearchParams({ q })}`);
const find = async (q) => namesOn(await search(q));

beforeAll(async () => {
  staff.viewer = await stack.signedIn("internal", "viewer");
});

test("a user is found by surname, login, address and sub, and with plain letters", async () => {
  const name = "Łukasz Wiśniewski";
  const id = Array.from({ length: 2000 }, (_, index) => 5000 + index).find((one) => userIdOf("public", one)[0] === "-");
  const persona = stack.newGitHubUser({ id, name, login: "Night-Owl", email: "lw@example.com" });
  const { sub } = decodeJwt((await stack.signedIn("public", persona)).token("public"));
  for (const q of [
    "lukasz",
    "ŁUK",
    "wisniewski",
    "Wiśniewski, Łukasz",
    "night-o",
    "@NIGHT-OWL",
    "lw@",
    ` ${sub} `,
    `'${sub}`,
  ])
    expect([q, await find(q)]).toEqual([q, [name]]);
  expect(await find(decodeJwt(staff.viewer.token("internal")).sub)).toEqual(["Viewer"]);
  for (const q of ["ukasz", "@night", ",", "x".repeat(32)]) expect([q, await find(q)]).toEqual([q, []]);
});

test("a changed login and name are found, and leave no entry of the old ones", async () => {
  const persona = stack.newGitHubUser({ id: 77, name: "Rene Former", login: "former-login" });
  await stack.signedIn("public", persona);
  const become = (user) =>
    stack.signedIn("public", stack.editPersona("github", persona, { user: { id: 77, email: null, ...user } }));
  await become({ name: "Rene Former", login: "later-login" });
  expect([await find("later-l"), await find("former-l")]).toEqual([["Rene Former"], []]);
  await become({ name: "Rene Later", login: "later-login" });
  expect((await stack.items("AUTH_TABLE")).filter(({ sk }) => sk.includes("former"))).toEqual([]);
});

test("only an @login is sent to GitHub, and its outage does not read as nobody", async () => {
  await stack.signedIn("public", "octo");
  stack.intercept = faulty("github", "fails");
  expect(await find("octo")).toEqual(["Octo"]);
  const { text } = await search("@octo");
  expect([text.includes("GitHub could not be reached"), text.includes("Nobody")]).toEqual([true, false]);
});

test("pages are full and the last has somebody, though each user matches three times", async () => {
  const add = (index) => {
    const name = `Thrice ${String(index).padStart(2, "0")}`;
    const user = { name, login: `thrice-${index}`, email: `thrice${index}@example.com` };
    return stack.signedIn("public", stack.newGitHubUser(user));
  };
  for (let index = 0; index < 25; index++) await add(index);
  const only = await search("thrice");
  expect([new Set(namesOn(only)).size, nextOn(only)]).toEqual([25, undefined]);

  await add(25);
  const last = await staff.viewer.open(nextOn(await search("thrice")));
  expect([namesOn(last), nextOn(last)]).toEqual([["Thrice 25"], undefined]);
  const { text } = await staff.viewer.open(`${ADMIN}?q=thrice&after=thricez`);
  expect([text.includes("nobody after the previous page"), text.includes("Nobody matches")]).toEqual([true, false]);
});
