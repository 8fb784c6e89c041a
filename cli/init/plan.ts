// What `init` would do to a folder. It only reads.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { hasNpmLockFile, packageManagerOf, plugAndPlayProblem } from "../../infra/build/package-manager.ts";
import { packageManifest } from "../project.ts";
import { addDependency, readManifest, sectionOf } from "./manifest.ts";
import { nextVersionWarning } from "./next-version.ts";
import { APP_POLICY } from "./policy.ts";
import { PULUMI, projectName, stackFiles } from "./stack-files.ts";
import { starterFiles } from "./starter.ts";

export interface Plan {
  dir: string;
  /** New files, by their paths in the folder. */
  files: Record<string, string | Buffer>;
  /** Where the packed package goes, unless the app depends on realmgate already. */
  tarball?: string;
  /** The app's package.json with its new dependencies. */
  manifest?: Buffer;
  /** Whether npm's lock file is to get them too. No other file is ever changed. */
  addsToLockFile?: boolean;
  /** What to tell the user afterwards. */
  report: string;
}

const tarballPath = (): string => `vendor/realmgate-${packageManifest().version}.tgz`;

function planStarter(dir: string): Plan {
  const name = projectName(dir);
  const tarball = tarballPath();
  return {
    dir,
    files: { ...stackFiles(name, "module"), ...starterFiles(name, `file:${tarball}`) },
    tarball,
    report: `Made a project in ${dir}. Run "npm start" there.`,
  };
}

function planAdoption(dir: string): Plan {
  const { bytes, fields } = readManifest(join(dir, "package.json"));
  const section = sectionOf(fields, "next");
  if (!section) {
    throw new Error(
      `Nothing was written, because ${join(dir, "package.json")} does not depend on next. ` +
        "Name your Next.js app's own folder, or a new folder for the starter.",
    );
  }
  const manager = packageManagerOf(dir);
  const tarball = sectionOf(fields, "realmgate") ? undefined : tarballPath();
  let manifest = tarball ? addDependency(bytes, section, "realmgate", `file:${tarball}`) : bytes;
  const addsToLockFile = Boolean(tarball) && hasNpmLockFile(dir);
  // Pulumi loads its SDK from the project, which in both cases sees only what it names.
  if ((manager.name === "pnpm" || addsToLockFile) && !sectionOf(fields, PULUMI)) {
    manifest = addDependency(manifest, section, PULUMI, packageManifest().dependencies[PULUMI] ?? "3");
  }
  const files = {
    "policy.ts": APP_POLICY,
    ...stackFiles(projectName(dir), fields.type === "module" ? "module" : "commonjs"),
  };
  const added = [...Object.keys(files), ...(tarball ? [tarball] : [])];
  const warnings = [nextVersionWarning(dir, fields[section]?.next, manager), plugAndPlayProblem(dir)];
  const report = [
    `Added to ${dir}: ${added.join(", ")}${tarball ? ", and realmgate in package.json" : ""}.`,
    ...warnings.filter(Boolean),
    "",
    "Next, in that folder:",
    "  1. Say in policy.ts who may open what. Until then, all of your app is open to anyone.",
    `  2. ${manager.install}`,
    ...(manager.name === "pnpm"
      ? ["     If it stops at install scripts, refuse realmgate's with pnpm approve-builds. None is needed."]
      : []),
    `  3. ${manager.exec} realmgate local    (add --dev for hot reload)`,
    "",
    "The manual is in node_modules/realmgate/docs. Its upgrade.md says how to update the package.",
  ].join("\n");
  return { dir, files, tarball, manifest: manifest === bytes ? undefined : manifest, addsToLockFile, report };
}

export const planProject = (dir: string): Plan =>
  existsSync(join(dir, "package.json")) ? planAdoption(dir) : planStarter(dir);
