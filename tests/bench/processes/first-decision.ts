// Times what a cold start does with its policy, up to the first decision.
import { decide } from "../../../authorizer/policy/decision.ts";
import { policyByAddress } from "../../../authorizer/policy/site.ts";

process.on("disconnect", () => process.exit());
process.on("message", ({ size }) => {
  const rules = Array.from({ length: size }, (_, index) => ({ prefix: `/team-${index}/reports`, allow: [] }));
  const start = performance.now();
  const policy = policyByAddress({ policy: { rules }, basePath: "", locales: ["en", "de", "fr", "es", "it"] });
  const { reason } = decide(policy, { method: "GET", path: "/de/team-7/reports" }, []);
  process.send({ ms: performance.now() - start, reason });
});
