import { join } from "node:path";
import { ROOT } from "../../support/build.ts";
import { TestStack } from "../../support/stack.ts";
import { APP_DIR } from "./bare-app.ts";

/** Runs `measure` with the benchmark's app behind a local stack, and an admin who is signed in to it. */
export async function withHostedApp(measure) {
  const stack = Object.assign(new TestStack(), { program: join(ROOT, "tests/bench/program.ts") });
  try {
    await stack.start({}, APP_DIR);
    return await measure(stack, await stack.signedIn("internal", "admin"));
  } finally {
    await stack.remove();
  }
}
