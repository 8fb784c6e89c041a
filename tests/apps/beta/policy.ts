const admins = [{ realm: "public", role: "admin" }];

export default {
  rules: [
    { prefix: "/", allow: [...admins, { realm: "public", role: "beta" }] },
    { prefix: "/logo.svg", allow: "anyone" },
    { prefix: "/sso", allow: "anyone" },
    { prefix: "/api/auth/public", allow: "anyone" },
    { prefix: "/sso/internal/admin", allow: admins },
    { prefix: "/api/sso/internal/admin", allow: admins },
  ],
};
