// A function's environment. The Pulumi program checks the stack's config, fills in defaults, and writes all of it.
import { Problem } from "./problem.ts";

export function misconfigured(problem: string): Problem {
  return new Problem(500, "misconfigured", `${problem} Start the app with realmgate local or pulumi up.`);
}

export const optionalVariable = (name: string): string | undefined => process.env[name]?.trim() || undefined;

export function variable(name: string): string {
  const value = optionalVariable(name);
  if (!value) throw misconfigured(`${name} is not set.`);
  return value;
}

/** There is no stack during `next build`. */
export function refuseDuringBuild(subject: string): void {
  if (process.env.NEXT_PHASE !== "phase-production-build") return;
  throw new Error(
    `${subject} cannot be used during next build. Call await connection() from next/server first, so that the page is not prerendered.`,
  );
}
