import { beforeAll } from "vitest";
import { auditLogOf } from "./audit-log.ts";
import { useStack } from "./use-stack.ts";

export const API = "/api/sso/internal/admin";
export const MANY = ["a", "b", "c", "d", "e", "f"];

/** A stack in which admins can give roles and users can ask for them, with an admin and a viewer signed in. */
export function useGiving(more = {}) {
  const assignableRoles = JSON.stringify({ public: ["beta", ...MANY], internal: ["viewer", "admin"] });
  const stack = useStack({ assignableRoles, ...more });
  const staff = {};
  beforeAll(async () => {
    for (const persona of ["admin", "viewer"]) staff[persona] = await stack.signedIn("internal", persona);
  });
  return {
    stack,
    staff,
    newUser: (user) => stack.signedIn("public", stack.newGitHubUser(user)),
    take: (api, role) => staff.admin.call(`${api}/roles/${role}`, { method: "DELETE" }),
    eventsAbout: async (sub) =>
      (await auditLogOf(stack))
        .filter(({ subject, role }) => role && subject.sub === sub)
        .map(({ kind, actor, detail }) => [kind, actor.name, detail]),
  };
}

export const ask = (client, role, reason = "To try it", realm = "public") =>
  client.post(`/api/auth/${realm}/access-requests`, { role, reason });
