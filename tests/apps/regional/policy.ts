const allow = [{ realm: "internal", role: "admin" }];
const closed = ["/sso/internal/admin", "/wiki/payroll", "/*/admin", "/*/plain"];

export default { rules: [...closed.map((prefix) => ({ prefix, allow })), { prefix: "/admin", allow: "anyone" }] };
