// What a deploy means for the sessions that are live.
import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { approvedPoll } from "../support/device.ts";
import { useStack } from "../support/use-stack.ts";

const stack = useStack();
const authSecret = "a new sample secret of thirty-two characters";
const claimsOf = (client) => decodeJwt(client.token("public"));

test("a new authSecret ends approved device codes too, and the admin page lists no dead session", async () => {
  const user = await stack.signedIn("public", stack.newGitHubUser());
  const poll = await approvedPoll(stack, user, "public");
  const early = await stack.signedIn("public", stack.newGitHubUser());
  const earlyPoll = await approvedPoll(stack, early, "public");
  // A session of format 1 does not say which secret it was made under.
  await stack.changeRecord(`session#public#${claimsOf(early).sid}`, { fingerprint: undefined });
  await stack.start({ authSecret });
  expect([(await poll()).json.reason, (await user.refresh("public")).status]).toEqual(["access_denied", 401]);
  expect((await earlyPoll()).json.reason).toBe("access_denied");
  const admin = await stack.signedIn("internal", "admin");
  expect((await admin.open(`/sso/internal/admin/people/public/${claimsOf(user).sub}`)).text).toContain(
    "No live session.",
  );
});

test("a lowered idle limit, and a provider that is gone, reach them", async () => {
  const [idle, busy, staff] = [
    await stack.signedIn("public", "octo"),
    await stack.signedIn("public", "octo"),
    await stack.signedIn("internal", "admin"),
  ];
  const lastUsed = (client, minutesAgo) =>
    stack.changeRecord(`session#public#${claimsOf(client).sid}`, {
      updatedAt: new Date(Date.now() - minutesAgo * 60_000).toISOString(),
    });
  await Promise.all([lastUsed(idle, 61), lastUsed(busy, 59)]);
  await stack.start({ authSecret, publicSessionIdleSeconds: "3600", microsoftClientId: "", microsoftClientSecret: "" });
  const answers = [await idle.refresh("public"), await busy.refresh("public"), await staff.refresh("internal")];
  expect(answers.map(({ status }) => status)).toEqual([401, 200, 401]);
  expect(answers[1].json.expiresIn).toBeGreaterThan(800);
});
