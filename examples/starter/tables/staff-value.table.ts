import { defineTable } from "realmgate/next";
import type { Value } from "../lib/value-routes";

// With `audit`, the audit log records who changed it.
export default defineTable<Value>({ name: "staff-value", audit: true });
