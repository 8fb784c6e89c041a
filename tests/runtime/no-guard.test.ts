// realmgate/next where no guard stands before it.
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { can, currentUser, getUsers, requireCaller, signedInAs } from "realmgate/next";
import { expect, test, vi } from "vitest";
import { ROOT } from "../support/build.ts";

const request = new Request("http://localhost/reports", { headers: { cookie: "__auth_jwt_internal=made-up" } });

test("nobody is signed in, with one warning, and requireCaller refuses", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  const questions = [currentUser(), currentUser(request), signedInAs("internal"), signedInAs("internal", request)];
  expect(await Promise.all([...questions, can("GET", "/"), can("GET", "/", request)])).toEqual([
    ...questions.map(() => undefined),
    false,
    false,
  ]);
  expect(warn.mock.calls).toEqual([[expect.stringContaining("realmgate local --dev")]]);
  await expect(requireCaller(request)).rejects.toThrow("No realmgate guard");
  await expect(getUsers(["someone"])).rejects.toThrow("No realmgate guard");
});

test("a request that did pass a guard, which this runtime cannot see, is an error and no stranger", async () => {
  const passed = new Request(request, { headers: { "x-realmgate-method": "GET" } });
  await expect(currentUser(passed)).rejects.toThrow("cannot reach this runtime");
});

test("it loads in a browser, as under Storybook, and needs nothing of Node until a table is used", async () => {
  const { outputFiles } = await build({
    stdin: { contents: 'export * from "./runtime/next.ts"', resolveDir: ROOT },
    // The package's `browser` field leaves the same module out.
    external: ["./store/table.ts"],
    plugins: [
      {
        name: "next",
        setup(plugin) {
          plugin.onResolve({ filter: /^next\// }, ({ path }) => ({ path, namespace: "mock" }));
          plugin.onLoad({ filter: /./, namespace: "mock" }, () => ({
            contents: "export const headers = () => new Map()",
          }));
        },
      },
    ],
    ...{ bundle: true, write: false, platform: "browser", format: "iife", globalName: "realmgate" },
  });
  const browser = { URL, console: { warn() {} } };
  const asking = 'Promise.all([realmgate.currentUser(), realmgate.can("GET", "/")])';
  expect(await runInNewContext(`${outputFiles[0].text};${asking}`, browser)).toEqual([undefined, false]);
});
