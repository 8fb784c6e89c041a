// The gate's own code runs in this process, under a fake clock, against the stack's table and stand-in providers.
import fc from "fast-check";
import { decodeJwt, decodeProtectedHeader } from "jose";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { askAws } from "../../authorizer/lambda/ask-aws.ts";
import { ownSource } from "../../authorizer/lambda/own-source.ts";
import { RequestVerifier } from "../../authorizer/policy/request-verifier.ts";
import { definePolicy } from "../../authorizer/policy/rules.ts";
import { Cached } from "../../authorizer/support/cached.ts";
import { EDGE_MAX_AGE_MS } from "../../authorizer/tokens/revocation-list.ts";
import { publishedBy } from "../../authorizer/tokens/trust-source.ts";
import starterPolicy from "../../policy.ts";
import { createGuard } from "../../runtime/guard/create.ts";
import { decideRequest, giveRole, takeRole } from "../../web/lib/admin/roles.ts";
import { deleteUser } from "../../web/lib/deletion/delete-user.ts";
import { publicKeys } from "../../web/lib/keys/signing-keys.ts";
import { DEVICE_GRANT_TYPE } from "../../web/lib/oauth-server/metadata.ts";
import { openRequests } from "../../web/lib/roles/open-requests.ts";
import { revocationList } from "../../web/lib/sessions/revocation-list.ts";
import { Client } from "../support/client.ts";
import { faulty } from "../support/faults.ts";
import { inProcess } from "../support/in-process.ts";
import { useStack } from "../support/use-stack.ts";

const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];
const BOUNDS = { token: 15 * MINUTE, grace: 10 * MINUTE, skew: 5 * SECOND, revocation: 10 * SECOND, recheck: MINUTE };
const LIFETIMES = { public: { idle: 168 * HOUR, max: 720 * HOUR }, internal: { idle: 8 * HOUR, max: 12 * HOUR } };
const GUESTS_UNTIL = Date.now() + 30 * HOUR;
const ROLES = ["member", "guest", "given"];
const ADMIN = { realm: "internal", sub: "client:sample", name: "Sample" };
const inBothRealms = (role) => ["public", "internal"].map((realm) => ({ realm, role }));
const policy = definePolicy({
  rules: [...starterPolicy.rules, ...ROLES.map((role) => ({ prefix: `/${role}`, allow: inBothRealms(role) }))],
});
const stack = useStack({
  keyRotationDays: "2",
  assignableRoles: JSON.stringify({ public: ["given"], internal: ["given"] }),
  members: JSON.stringify([
    { githubOrg: "acme", roles: ["member"] },
    { realm: "internal", provider: "microsoft", claims: { groups: "acme" }, roles: ["member"] },
    { emailDomain: "example.com", roles: ["guest"], until: new Date(GUESTS_UNTIL).toISOString() },
  ]),
  clients: JSON.stringify(["public", "internal"].map((realm) => ({ id: realm, realm }))),
});

const guards = [];
const seen = { keys: new Set(), outcomes: new Set() };

beforeAll(() => {
  // The finisher runs on the real clock, and its entries in the revocation list would be out of date here.
  stack.local.streams.stop();
  vi.useFakeTimers({ toFake: ["Date"] });
  vi.spyOn(process.stdout, "write").mockReturnValue(true);
  Object.assign(process.env, stack.server.environment);
  const { auth } = stack.outputs;
  const atEdge = {};
  const source = publishedBy(auth, (url) => {
    atEdge[url] ??= new Cached(async () => (await inProcess(stack.url, url)).json);
    return atEdge[url].get(EDGE_MAX_AGE_MS);
  });
  const own = ownSource(source, process.env.REALMGATE_ENDED_TABLE, (input) =>
    askAws("dynamodb", "Query", input, process.env),
  );
  const atHand = { source: { jwks: publicKeys, revocations: revocationList } };
  guards.push(
    createGuard({ policy, basePath: "", locales: [] }, stack.url, atHand).verifier,
    ...[source, own].map(
      (source) =>
        new RequestVerifier({ auth, audience: stack.url, policy, source, whenRevocationsUnavailable: "refuse" }),
    ),
  );
});
afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** Whether the stated bounds still let this token write. */
function mayWrite({ session, claims }, { entraDownAt }, now) {
  const { user, realm, startedAt, endedAt = now } = session;
  const entitledUntil = user.isAdmin || realm === "public" ? now : user.lostAdminAt;
  const grace = entraDownAt >= entitledUntil ? BOUNDS.grace : 0;
  const limits = [claims.exp * SECOND, entitledUntil + BOUNDS.token + grace, startedAt + LIFETIMES[realm].max];
  return now <= Math.min(...limits) + BOUNDS.skew && now <= endedAt + BOUNDS.revocation;
}

/** Whether the stated bounds still let this token use one of `ROLES`. */
function mayUse(role, { session: { user } }, world, now) {
  if (role === "guest") return user.realm === "public" && now <= GUESTS_UNTIL + BOUNDS.revocation;
  if (role === "given") return now <= user.givenUntil + BOUNDS.revocation;
  const downAt = user.realm === "public" ? world.githubDownAt : world.entraDownAt;
  const grace = downAt >= user.leftAt ? BOUNDS.grace : 0;
  return user.isMember || now <= user.leftAt + BOUNDS.token + grace + BOUNDS.skew;
}

function mustBeAccepted({ session, claims, takings }, { down }, now) {
  return down !== "dynamodb" && !session.mayHaveEnded && takings === session.user.takings && now < claims.exp * SECOND;
}

function mustWrite(held, world, now) {
  return (held.session.realm === "public" || held.claims.roles.includes("admin")) && mustBeAccepted(held, world, now);
}

function mustRenew({ realm, startedAt, renewedAt, mayHaveEnded }, { down }, now) {
  const { idle, max } = LIFETIMES[realm];
  return !down && !mayHaveEnded && now < Math.min(startedAt + max - SECOND, renewedAt + idle * 0.95);
}

function keepToken(world, session) {
  const token = session.tokens?.access_token ?? session.client.token(session.realm);
  const claims = decodeJwt(token);
  const { user, realm } = session;
  if (realm === "internal" && user.isAdmin && !world.down && Date.now() > user.becameAdminAt + BOUNDS.recheck) {
    expect(claims.roles.filter((role) => !ROLES.includes(role))).toEqual(["admin"]);
  }
  const { roles = [] } = claims;
  if (user.givenUntil > Date.now() + SECOND) expect(roles).toContain("given");
  if (realm === "public" && GUESTS_UNTIL > Date.now() + SECOND) expect(roles).toContain("guest");
  if (user.isMember && !world.down && Date.now() > user.joinedAt + BOUNDS.recheck) expect(roles).toContain("member");
  user.sub = claims.sub;
  session.renewedAt = Date.now();
  seen.keys.add(decodeProtectedHeader(token).kid);
  world.tokens = [...world.tokens.slice(-7), { token, claims, session, takings: user.takings }];
}

function setStanding(world, user, standing) {
  if (user.realm === "public") return;
  if (user.isAdmin && standing !== "admin") user.lostAdminAt = Date.now();
  if (!user.isAdmin && standing === "admin") user.becameAdminAt = Date.now();
  Object.assign(user, { isAdmin: standing === "admin", isRemoved: standing === "removed" });
  const groups = user.isMember ? ["acme"] : [];
  stack.editPersona("microsoft", user.name, user.isRemoved ? undefined : { oid: user.name, roles: [standing], groups });
  for (const session of world.sessions) session.mayHaveEnded ||= session.user === user && user.isRemoved;
}

function setMembership(user, isMember) {
  if (user.isRemoved || user.isMember === isMember) return;
  Object.assign(user, { isMember }, isMember ? { joinedAt: Date.now() } : { leftAt: Date.now() });
  const names = isMember ? ["acme"] : [];
  if (user.realm === "public") stack.editPersona("github", user.name, { orgs: names });
  else stack.editPersona("microsoft", user.name, { groups: names });
}

function noteGiven(user, until) {
  if (until < user.givenUntil) user.takings += 1;
  user.givenUntil = until;
}

const targetOf = ({ realm, sub }) => ({ realm, user: { id: sub } });
const withBody = (body) => new Request(stack.url, { method: "POST", body: JSON.stringify(body) });
const isoOf = (until) => (Number.isFinite(until) ? new Date(until).toISOString() : undefined);
const someEnd = (pick) => Date.now() + pick([20 * SECOND, 10 * MINUTE, HOUR, Number.POSITIVE_INFINITY]);
const sessionsOf = (world, owner) =>
  [...world.sessions, ...world.tokens.map((held) => held.session)].filter(({ user }) => user === owner);

/** As the realm's declared client. */
const post = (realm, endpoint, fields) =>
  inProcess(stack.url, `/api/auth/${realm}/oauth/${endpoint}`, {
    method: "POST",
    body: new URLSearchParams({ client_id: realm, ...fields }),
  });

async function refreshGrant(session) {
  const answer = await post(session.realm, "token", {
    grant_type: "refresh_token",
    refresh_token: session.tokens.refresh_token,
  });
  if (answer.status === 200) session.tokens = answer.json;
  return answer;
}

const STEPS = {
  async grant(world, { session }) {
    if (!session?.client || !mustRenew(session, world, Date.now())) return;
    const { realm, user, startedAt, client } = session;
    const { user_code: userCode, device_code } = (await post(realm, "device")).json;
    await client.post(`/api/auth/${realm}/device/decide`, { userCode, approve: true });
    const { json: tokens } = await post(realm, "token", { grant_type: DEVICE_GRANT_TYPE, device_code });
    seen.outcomes.add("granted");
    world.sessions = [...world.sessions.slice(-3), { realm, user, startedAt, tokens }];
    keepToken(world, world.sessions.at(-1));
  },
  async signOutEverywhere(world, { session }) {
    if (!session?.client) return;
    const own = sessionsOf(world, session.user);
    for (const each of own) each.mayHaveEnded = true;
    const { status } = await session.client.post(`/api/auth/${session.realm}/sign-out-everywhere`);
    for (const each of status === 200 ? own : []) each.endedAt ??= Date.now();
  },
  async signIn(world, { user }) {
    if (world.down || user.isRemoved) return;
    const { realm, name } = user;
    const client = new Client(stack.url, { transport: inProcess });
    await client.call(await client.approve(realm, name));
    world.sessions = [...world.sessions.slice(-3), { realm, user, client, startedAt: Date.now() }];
    keepToken(world, world.sessions.at(-1));
  },
  async refresh(world, { session }) {
    if (!session) return;
    const { status } = await (session.tokens ? refreshGrant(session) : session.client.refresh(session.realm));
    seen.outcomes.add(`refresh ${status}`);
    if (mustRenew(session, world, Date.now())) expect(status).toBe(200);
    if (status === 200) keepToken(world, session);
  },
  async signOut(_world, { session }) {
    if (!session) return;
    session.mayHaveEnded = true;
    if (session.tokens) {
      const { status } = await post(session.realm, "revoke", { token: session.tokens.refresh_token });
      if (status === 200) session.endedAt ??= Date.now();
      return;
    }
    const copy = Object.assign(new Client(stack.url, { transport: inProcess }), {
      cookies: new Map(session.client.cookies),
    });
    if ((await copy.post(`/api/auth/${session.realm}/sign-out`)).status === 200) session.endedAt ??= Date.now();
  },
  membership: (_world, { user }) => setMembership(user, !user.isMember),
  async give(world, { user, pick }) {
    if (!user.sub || world.down === "dynamodb") return;
    const until = someEnd(pick);
    await giveRole(targetOf(user), ADMIN, { role: "given" }, withBody({ until: isoOf(until) }));
    noteGiven(user, until);
  },
  async take(world, { user }) {
    if (!user.sub || world.down === "dynamodb") return;
    await takeRole(targetOf(user), ADMIN, { role: "given" });
    noteGiven(user, Math.min(user.givenUntil, Date.now()));
  },
  async ask(_world, { session }) {
    await session?.client?.post(`/api/auth/${session.realm}/access-requests`, { role: "given" });
  },
  async decide(world, { pick }) {
    if (world.down === "dynamodb") return;
    for (const open of (await openRequests()).items) {
      const user = world.users.find(({ sub }) => sub === open.user.id);
      const [approve, until] = [pick([true, true, false]), someEnd(pick)];
      await decideRequest(open.request.id, ADMIN, withBody({ approve, until: isoOf(until) }));
      seen.outcomes.add(`approve ${approve}`);
      if (user && approve) noteGiven(user, until);
    }
  },
  async delete(world, { user }) {
    if (!user.sub || world.down === "dynamodb") return;
    await deleteUser(user.realm, user.sub, ADMIN);
    for (const session of sessionsOf(world, user))
      Object.assign(session, { mayHaveEnded: true, endedAt: session.endedAt ?? Date.now() });
    Object.assign(user, { sub: undefined, givenUntil: Math.min(user.givenUntil, Date.now()) });
    vi.setSystemTime(Date.now() + 1);
  },
  standing: (world, { user, pick }) =>
    setStanding(world, user, pick(["admin", "admin", "viewer", "viewer", "removed"])),
  outage(world, { pick }) {
    const wasDown = world.down;
    world.down = wasDown ? undefined : pick(["entra", "github", "entra", "github", "dynamodb"]);
    stack.intercept = world.down && faulty(world.down, "answers an empty object");
    // A failure is remembered for up to 10 s, which counts as part of the outage.
    if (wasDown) vi.setSystemTime(Date.now() + 10 * SECOND);
  },
  wait: (_world, { pick }) =>
    vi.setSystemTime(
      Date.now() + pick([SECOND, 4 * SECOND, 11 * SECOND, 50 * SECOND, 7 * MINUTE, 9 * MINUTE, 14 * MINUTE]),
    ),
  waitLong: (_world, { pick }) => vi.setSystemTime(Date.now() + pick([5 * HOUR, 7 * HOUR, 23.9 * HOUR])),
};
const WEIGHTS = {
  signIn: 4,
  grant: 3,
  refresh: 9,
  signOut: 1,
  signOutEverywhere: 1,
  standing: 2,
  membership: 2,
  give: 2,
  take: 2,
  ask: 2,
  decide: 1,
  delete: 1,
  outage: 2,
  wait: 8,
  waitLong: 1,
};

async function checkEveryToken(world) {
  for (const held of world.tokens) {
    const header = (name) => (name === "authorization" ? `Bearer ${held.token}` : undefined);
    for (const guard of guards) {
      const { allow, reason, cause } = await guard.judge({
        method: "POST",
        path: `/api/sso/${held.session.realm}/value`,
        header,
      });
      seen.outcomes.add(reason);
      if (!mayWrite(held, world, Date.now())) expect(allow, "let in past the bounds").toBe(false);
      if (mustWrite(held, world, Date.now())) expect(reason, cause).toBe("rule-satisfied");
      for (const role of ROLES) {
        const { allow } = await guard.judge({ method: "GET", path: `/${role}`, header });
        if (held.claims.roles?.includes(role)) seen.outcomes.add(`${held.session.realm} ${role} ${allow}`);
        if (!mayUse(role, held, world, Date.now())) expect(allow, `${role} past the bounds`).toBe(false);
        if (held.claims.roles?.includes(role) && mustBeAccepted(held, world, Date.now()))
          expect(allow, role).toBe(true);
      }
    }
  }
}

const step = fc.tuple(
  fc.oneof(...Object.entries(WEIGHTS).map(([name, weight]) => ({ weight, arbitrary: fc.constant(name) }))),
  fc.nat(999),
  fc.nat(999),
);

// Each sequence goes on from the last one's clock and keys, so they are sampled rather than shrunk.
test.each([1, 2, 3, 4, 5, 6])(
  "seed %i: nobody gets in past the bounds, and nobody entitled is refused",
  async (seed) => {
    const users = ["internal", "internal", "public"].map((realm) => ({
      realm,
      name:
        realm === "public" ? stack.newGitHubUser({}, [{ email: "a@example.com", verified: true }]) : stack.newStaff(),
      ...{ isMember: false, leftAt: 0, givenUntil: 0, takings: 0 },
    }));
    const world = { users, sessions: [], tokens: [], entraDownAt: 0, githubDownAt: 0 };
    vi.setSystemTime(Date.now() + MINUTE);
    for (const user of users) setStanding(world, user, "admin");
    for (const [name, who, choice] of fc.sample(step, { seed, numRuns: 300, unbiased: true })) {
      const chosen = {
        user: users[who % 3],
        session: world.sessions[who % world.sessions.length],
        pick: (list) => list[choice % list.length],
      };
      const wasDown = world.down;
      await STEPS[name](world, chosen);
      if ([wasDown, world.down].includes("entra")) world.entraDownAt = Date.now();
      if ([wasDown, world.down].includes("github")) world.githubDownAt = Date.now();
      await checkEveryToken(world);
    }
  },
);

test("the sequences met rotation, and every kind of outcome", () => {
  expect(seen.keys.size).toBeGreaterThan(6);
  const kinds = [
    "rule-satisfied",
    "missing-role",
    "expired-token",
    "revoked-token",
    "revocations-unavailable",
    "granted",
    "refresh 200",
    "refresh 401",
    "refresh 503",
    ...["approve true", "approve false", "public guest true", "public guest false"],
    ...["public", "internal"].flatMap((realm) =>
      ["member", "given"].flatMap((role) => [true, false].map((allow) => `${realm} ${role} ${allow}`)),
    ),
  ];
  expect([...seen.outcomes]).toEqual(expect.arrayContaining(kinds));
});
