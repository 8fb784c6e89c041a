import { z } from "zod";

/** A query's field, which a form sends even when it was left blank. */
export const optional = <T>(schema: z.ZodType<T>) =>
  z.preprocess((value) => (typeof value === "string" ? value.trim() || undefined : value), schema.optional());
