import type { z } from "zod";
import { Problem } from "../support/problem.ts";

const MAX_BODY_BYTES = 16 * 1024;

export async function readBytes(request: Request): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES)
      throw new Problem(413, "body-too-large", `The body may hold at most ${MAX_BODY_BYTES} bytes.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function parseJson(bytes: Buffer): unknown {
  try {
    // The decoder drops a byte-order mark, which some Windows tools write.
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch {
    throw new Problem(400, "bad-request", "The body must be JSON, in UTF-8.");
  }
}

/** The input in its checked form. Bad input is a 400 that names the field. */
export function checked<T>(schema: z.ZodType<T>, input: unknown): T {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => `${path.join(".") || "body"}: ${message}`);
  throw new Problem(400, "bad-request", problems.join("; "));
}

export async function readJson<T>(request: Request, schema: z.ZodType<T>): Promise<T> {
  return checked(schema, parseJson(await readBytes(request)));
}

/** No body at all counts as an empty object. */
export async function readOptionalJson<T>(request: Request, schema: z.ZodType<T>): Promise<T> {
  const bytes = await readBytes(request);
  return checked(schema, bytes.length > 0 ? parseJson(bytes) : {});
}

export function readQuery<T>(request: Request, schema: z.ZodType<T>): T {
  return checked(schema, Object.fromEntries(new URL(request.url).searchParams));
}
