import { expect } from "vitest";
import { start } from "./command.ts";
import { checkOutRelease } from "./releases.ts";

const PROVIDER_ARGUMENT = { first: [], second: [{ id: "github", name: "GitHub" }] };

/** Stores GitHub users in a running stack by a release's own code, which it puts in the empty folder. */
export async function storeAsReleased(stack, release, folder, identities) {
  checkOutRelease(release, folder);
  const program = `
    const { rememberPerson } = await import("./web/lib/auth/people.ts");
    for (const identity of ${JSON.stringify(identities)})
      await rememberPerson("public", ...${JSON.stringify(PROVIDER_ARGUMENT[release])}, { ...identity, roles: [] });`;
  const options = { cwd: folder, env: stack.server.environment };
  const { status, stderr } = await start(process.execPath, ["--input-type=module", "-e", program], options).ended;
  expect(status, stderr).toBe(0);
}
