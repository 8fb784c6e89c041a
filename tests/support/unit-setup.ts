// A unit test that asks for a build or a stack fails at once, where it would otherwise make every run slow.
import { enableCompileCache, flushCompileCache } from "node:module";
import { afterAll, vi } from "vitest";

const refusing = vi.hoisted(() => (action) => async () => {
  throw new Error(`A unit test cannot ${action}. Move it to tests/apps, tests/browser or a folder named stack.`);
});

vi.mock("../../local/stack.ts", () => ({ startLocalStack: refusing("start a stack") }));
vi.mock("./build.ts", async (original) => ({ ...(await original()), localBuild: refusing("build an app") }));

// Threads read no NODE_COMPILE_CACHE of their own, and are ended before they would write to it.
enableCompileCache(process.env.NODE_COMPILE_CACHE);
afterAll(() => flushCompileCache());
