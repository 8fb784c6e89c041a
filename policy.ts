import { definePolicy, type Grant } from "realmgate/verify";

const staff: Grant[] = [
  { realm: "internal", role: "admin" },
  { realm: "internal", role: "viewer", methods: ["GET", "HEAD"] },
];

// Who may do what. A prefix matches whole path segments, * is any one, and a rule inside another replaces it there.
export default definePolicy({
  rules: [
    { prefix: "/profile", allow: [{ realm: "public" }, { realm: "internal" }] },
    { prefix: "/changes", allow: [{ realm: "internal", role: "admin" }] },
    { prefix: "/api/auth", allow: "anyone" },
    { prefix: "/api/sso/public", allow: [{ realm: "public" }, { realm: "internal" }] },
    { prefix: "/api/sso/internal", allow: staff },
    // The sign-in pages, which must stay open if `otherwise` becomes "deny".
    { prefix: "/sso", allow: "anyone" },
    // The admin pages. Their API asks this rule too, so widening the one above makes nobody an admin.
    { prefix: "/sso/internal/admin", allow: staff },
  ],
  otherwise: "anyone",
});
