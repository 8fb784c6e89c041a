// The starter app as a project of its own, pointed at the package.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { listSources } from "../../infra/build/files.ts";
import { PACKAGE_DIR, packageManifest } from "../project.ts";
import { PULUMI } from "./stack-files.ts";

const STARTER_DIR = join(PACKAGE_DIR, "examples/starter");

const GITIGNORE = `node_modules/
.next/
next-env.d.ts
*.tsbuildinfo
test-results/
.env
.env.*
`;

const readme = (name: string): string => `# ${name}

A Next.js app behind GitHub and Microsoft Entra ID sign-ins, built on realmgate.

\`\`\`sh
npm start              # the whole system on this machine, at http://localhost:3000
npm run dev            # the same, with hot reload
npm test               # unit tests, with no stack
npm run test:browser   # browser tests; once before them: npx playwright install chromium
pulumi up              # on AWS; needs Node 24
\`\`\`

| Path | What it is |
| --- | --- |
| \`policy.ts\` | Who may do what. \`npm run realmgate explain\` prints it as a table. |
| \`app/\`, \`components/\`, \`lib/\` | The app: a header, three pages, two value routes and a to-do list, yours to replace. |
| \`tables/\` | Each \`*.table.ts\` becomes a DynamoDB table. |
| \`tests/\` | One test for Vitest, and one for Playwright. |
| \`infra.js\`, \`Pulumi.*.yaml\` | The stack and its config. |
| \`vendor/\` | The realmgate package that made this project. Commit it. To update it, see \`upgrade.md\` in the manual. |
| \`node_modules/realmgate/docs/\` | The manual. |

The local stack signs you in with stand-ins. To use the real GitHub or Entra ID, copy
\`node_modules/realmgate/.env.example\` to \`.env.realmgate\` and fill it in. The other \`.env*\` files are the app's.
`;

const starterJson = <T>(file: string): T => JSON.parse(readFileSync(join(STARTER_DIR, file), "utf8"));
const toJson = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;
const sorted = (record: object): object => Object.fromEntries(Object.entries(record).sort());

function manifest(name: string, realmgate: string): string {
  const starter =
    starterJson<Record<"scripts" | "dependencies" | "devDependencies", Record<string, string>>>("package.json");
  return toJson({
    ...starter,
    name,
    scripts: {
      setup: "npm install --include=dev --no-audit --no-fund --loglevel=error",
      prestart: "npm run setup",
      start: "realmgate local",
      predev: "npm run setup",
      dev: "realmgate local --dev",
      build: starter.scripts.build,
      pretest: "npm run setup",
      test: starter.scripts.test,
      "pretest:browser": "npm run setup",
      "test:browser": starter.scripts["test:browser"],
      realmgate: "realmgate",
      smoke: "realmgate smoke",
      typecheck: "tsc",
    },
    // Pulumi loads its SDK from the project, and pnpm shows a project only what it names.
    dependencies: sorted({ ...starter.dependencies, realmgate, [PULUMI]: packageManifest().dependencies[PULUMI] }),
    // Gives npm scripts Node 24, whichever Node the machine has.
    devDependencies: sorted({ ...starter.devDependencies, node: packageManifest().devDependencies.node }),
    allowScripts: { node: true },
  });
}

/** Returns the starter's tsconfig, less what lets it use the package's sources in a clone, which has no Playwright. */
function tsconfig(): string {
  const config = starterJson<{ compilerOptions: Record<string, unknown>; exclude: string[] }>("tsconfig.json");
  delete config.compilerOptions.paths;
  delete config.compilerOptions.allowImportingTsExtensions;
  return toJson({ ...config, exclude: ["node_modules"] });
}

/** @param realmgate Where npm gets the package from. */
export function starterFiles(name: string, realmgate: string): Record<string, string | Buffer> {
  // A clone's starter may hold somebody's .env files.
  const sources = listSources(STARTER_DIR).filter((path) => !/(^|\/)\./.test(path));
  return {
    "policy.ts": readFileSync(join(PACKAGE_DIR, "policy.ts")),
    ...Object.fromEntries(sources.map((path) => [path, readFileSync(join(STARTER_DIR, path))])),
    "package.json": manifest(name, realmgate),
    "tsconfig.json": tsconfig(),
    ".gitignore": GITIGNORE,
    "README.md": readme(name),
  };
}
