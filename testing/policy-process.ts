// Reads a project's policy, and sends it to the parent.
import { messageOf } from "../authorizer/support/errors.ts";
import { layoutOf } from "../infra/layout.ts";
import type { PolicyReport } from "./project-policy.ts";

const report: PolicyReport = await layoutOf(process.argv[2] ?? "")
  .readPolicy()
  .then(
    (policy) => ({ policy }),
    (error: unknown) => ({ problem: messageOf(error) }),
  );
process.send?.(report, () => process.exit());
