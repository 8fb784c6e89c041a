import { defineTable } from "realmgate/next";
import type { Value } from "../lib/value-routes";

// The default export of any *.table.ts becomes a DynamoDB table, on AWS and on the local stack.
export default defineTable<Value>({ name: "public-values" });
