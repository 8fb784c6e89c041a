const admins = [{ realm: "internal", role: "admin" }];
const AREAS = {
  "public-first": [{ realm: "public" }, { realm: "internal" }],
  "staff-first": [{ realm: "internal" }, { realm: "public" }],
  reports: [...admins, { realm: "internal", role: "viewer", methods: ["GET"] }],
};

export default {
  rules: [
    ...["", "/older", "/api/older"].flatMap((router) =>
      Object.entries(AREAS).map(([area, allow]) => ({ prefix: `${router}/${area}`, allow })),
    ),
    { prefix: "/sso/internal/admin", allow: admins },
    { prefix: "/api/sso/internal/admin", allow: admins },
    { prefix: "/api/hooks", allow: [] },
  ],
};
