import { startLocalStack } from "realmgate/testing";

/** Starts one stack, with empty tables, for all browser tests. Playwright calls what it returns at the end. */
export default async function startStack(): Promise<() => Promise<void>> {
  const stack = await startLocalStack();
  process.env.STACK_URL = stack.url;
  return stack.stop;
}
