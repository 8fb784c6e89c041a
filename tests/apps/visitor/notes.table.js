import { defineTable } from "realmgate/next";

export default defineTable({ name: "notes", audit: true });
