/** The first policy of an app that was there before: it closes the admin pages, and nothing of the app's own. */
export const APP_POLICY = `import { definePolicy, type Grant } from "realmgate/verify";

// Staff sign in with Microsoft (the realm "internal"), and the public with GitHub (the realm "public").
const staff: Grant[] = [
  { realm: "internal", role: "admin" },
  { realm: "internal", role: "viewer", methods: ["GET", "HEAD"] },
];

// Who may do what. A prefix matches whole path segments, * is any one, and a rule inside another replaces it there.
// Leave out next.config's basePath and i18n locales. \`realmgate explain\` prints the result as a table.
export default definePolicy({
  rules: [
    // Your own pages and routes, for example:
    // { prefix: "/reports", allow: staff },
    // { prefix: "/account", allow: [{ realm: "public" }, { realm: "internal" }] }, // whoever is signed in
    // { prefix: "/beta", allow: [{ realm: "public", role: "beta" }] }, // by the config key members, or from an admin

    // Signing in, which must stay open.
    { prefix: "/api/auth/public", allow: "anyone" },
    { prefix: "/api/auth/internal", allow: "anyone" },
    { prefix: "/sso", allow: "anyone" },
    // realmgate's admin pages and their API.
    { prefix: "/sso/internal/admin", allow: staff },
    { prefix: "/api/sso/internal/admin", allow: staff },
  ],
  // For every other path. "deny" closes them.
  otherwise: "anyone",
});
`;
