import { z } from "zod";
import type { EventKind } from "#runtime/audit-event.ts";
import { optional } from "../http/query.ts";
import { EVENT_KINDS } from "./event.ts";
import { isTimeZone } from "./period.ts";

const KINDS = Object.keys(EVENT_KINDS) as EventKind[];

const day = optional(z.iso.date("must be a date such as 2027-01-31"));

/** The query of the page, the stream and the export. */
export const AuditQuery = z
  .object({
    person: optional(z.string().regex(/^(client:)?[\w-]{1,64}$/, "must be a machine's or a user's id")),
    kind: optional(
      z
        .string()
        .toLowerCase()
        .pipe(z.enum(KINDS, `must be one of ${KINDS.join(", ")}`)),
    ),
    from: day,
    to: day,
    timeZone: optional(z.string().refine(isTimeZone, "must be a time zone such as Europe/Warsaw or UTC")),
    before: optional(z.string().max(200)),
  })
  .refine(({ from, to }) => !from || !to || from <= to, { path: ["to"], message: "may not be earlier than from" });
