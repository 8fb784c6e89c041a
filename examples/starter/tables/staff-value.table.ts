import { defineTable } from "realmgate/next";

// With `audit`, the audit log records who changed it.
export default defineTable<{ value: string }>({ name: "staff-value", audit: true });
