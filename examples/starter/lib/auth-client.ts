import { inferAdditionalFields } from "better-auth/client/plugins";
import { createAuthClient } from "better-auth/react";
import type { Realm } from "realmgate/next";

const fields = inferAdditionalFields({
  user: { roles: { type: "string[]" }, picture: { type: "string", required: false } },
});

const clientOf = (realm: Realm) => createAuthClient({ basePath: `/api/auth/${realm}`, plugins: [fields] });

/** Better Auth's own client, one for each realm. */
export const authClients = { public: clientOf("public"), internal: clientOf("internal") };
