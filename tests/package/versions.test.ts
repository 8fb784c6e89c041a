// The app `echo` on the oldest Next.js that is hosted, on a middle one, and on whatever is the latest.
import { cpSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe } from "vitest";
import { answersAsUnderNextStart, servesStrangersOnlyWhatIsOpen } from "../apps/echo-suites.ts";
import { useApp } from "../apps/use-app.ts";
import { ROOT } from "../support/build.ts";
import { useFolder } from "../support/command.ts";
import { edit, SLOW, succeed, writeFiles } from "./support.ts";

describe.each(["15.5.0", "16.3.8", "latest"])("Next.js %s", (version) => {
  const root = realpathSync(useFolder());
  const dir = join(root, "tests/apps/echo");
  beforeAll(async () => {
    cpSync(join(ROOT, "tests/apps/echo"), dir, {
      recursive: true,
      filter: (path) => !/(\.next|node_modules)$/.test(path),
    });
    writeFiles(root, { "package.json": '{ "private": true }' });
    // With no lock file to go by, the setting decides where in the server the app's folder is.
    edit(
      join(dir, "next.config.mjs"),
      "export default {",
      `export default { outputFileTracingRoot: ${JSON.stringify(root)},`,
    );
    await succeed(
      root,
      "npm",
      "install",
      "--no-audit",
      "--no-fund",
      "--no-package-lock",
      `next@${version}`,
      "react@19",
      "react-dom@19",
    );
  }, SLOW);
  const stack = Object.assign(useApp(dir), { ignoresSecondRevalidation: version === "15.5.0" });

  describe("answers as under next start", () => answersAsUnderNextStart(stack));
  servesStrangersOnlyWhatIsOpen(stack);
});
