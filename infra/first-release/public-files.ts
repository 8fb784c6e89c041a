import { decide } from "../../authorizer/policy/decision.ts";
import type { Policy } from "../../authorizer/policy/rules.ts";

// What a CloudFront path pattern can hold, less its wildcards.
const PATTERN_SAFE = /^[\w.$~@:+-]+$/;

/** Refuses a file of `web/public` that not anyone may read. CloudFront serves them from the bucket, and asks no policy. */
export function checkPublicFiles(paths: string[], policy: Policy): void {
  for (const path of paths) {
    const [top = ""] = path.split("/");
    if (!PATTERN_SAFE.test(top)) {
      throw new Error(`CloudFront cannot route "web/public/${top}". Rename it with letters, digits and . _ - only.`);
    }
    if (top === "api" || top === "sso") {
      throw new Error(`web/public/${top} would hide the app's own routes below /${top}. Rename it.`);
    }
    const encoded = path.split("/").map(encodeURIComponent).join("/");
    if (!decide(policy, { method: "GET", path: `/${encoded}` }, []).allow) {
      throw new Error(
        `The policy protects /${path}, but anyone can read web/public/${path}. ` +
          'Serve the file from a route handler, or add a rule with allow: "anyone" for it.',
      );
    }
  }
}
