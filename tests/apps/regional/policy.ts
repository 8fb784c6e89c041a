const allow = [{ realm: "internal", role: "admin" }];

export default { rules: ["/sso/internal/admin", "/wiki/payroll"].map((prefix) => ({ prefix, allow })) };
