import { enclosingProject } from "../local/enclosing-project.ts";

export function projectDirOrFail(): string {
  const dir = enclosingProject();
  if (dir) return dir;
  throw new Error(`No folder from ${process.cwd()} up has Pulumi.yaml and policy.ts. Run the tests in your project.`);
}
