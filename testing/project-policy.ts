import { fork } from "node:child_process";
import type { Policy } from "../authorizer/policy/rules.ts";
import { siblingModule } from "../local/support/processes.ts";
import { projectDirOrFail } from "./project-dir.ts";

export type PolicyReport = { policy: Policy } | { problem: string };

let policy: Promise<Policy> | undefined;

/** The build's loader runs in a process of its own, since esbuild does not start under jsdom. */
async function read(): Promise<Policy> {
  const child = fork(siblingModule(import.meta.url, "policy-process"), [projectDirOrFail()], { execArgv: [] });
  const report = await new Promise<PolicyReport>((resolve, reject) => {
    child.once("message", resolve).once("error", reject);
    child.once("close", () => resolve({ problem: "policy.ts could not be read. The output above says why." }));
  });
  if ("problem" in report) throw new Error(report.problem);
  return report.policy;
}

/** Returns the policy of the project that the tests run in, read as a deploy reads it. */
export const projectPolicy = (): Promise<Policy> => (policy ??= read());
