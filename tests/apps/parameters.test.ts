// The guard judges the route that Next.js really serves, and lets nothing out when it could not.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { servesStrangersOnlyWhatIsOpen } from "./echo-suites.ts";
import { startInstance } from "./instance.ts";
import { useApp } from "./use-app.ts";

const stack = useApp("echo");

servesStrangersOnlyWhatIsOpen(stack);

function replaceIn(file, from, to) {
  const text = readFileSync(file, "utf8");
  expect(text).toMatch(from);
  writeFileSync(file, text.replace(from, to));
}

test.each([
  ["routing", /router-utils\\\/resolve-routes/, "elsewhere"],
  ["parameters", /endsWith\("RouteModule"\)/, 'endsWith("Elsewhere")'],
])("when the hook for the %s does not attach, no answer of the app leaves", async (_, from, to) => {
  const instance = await startInstance(stack, (codeDir) => replaceIn(join(codeDir, "index.mjs"), from, to));
  onTestFinished(instance.stop);
  for (const path of ["/wiki/lunch", "/cached/lunch", "/files/a", "/notes/lunch", "/api/items/lunch"]) {
    const { status, text } = await instance.call(path);
    expect([path, status, JSON.parse(text).reason]).toEqual([path, 500, "unchecked-answer"]);
  }
});
