// A project's Pulumi files and program.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { parseDocument } from "yaml";
import { PACKAGE_DIR } from "../project.ts";

export const PULUMI = "@pulumi/pulumi";

/** A name that npm, Pulumi and SSM all accept. SSM keeps paths that start with "aws" or "ssm" for itself. */
export function projectName(dir: string): string {
  const words =
    basename(dir)
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? [];
  const name = words.join("-").slice(0, 40);
  return /^(?!aws|ssm|pulumi$|realmgate$)[a-z]/.test(name) ? name : ["app", ...words].join("-").slice(0, 40);
}

const INTRO = "// The Pulumi program, which `pulumi up` deploys and `realmgate local` runs on this machine.";

const body = (folder: string): string => `  const settings = { app: ".", ...readConfig() };
  const build = await buildApp(${folder}, settings);
  return new Realmgate("realmgate", { ...settings, build }).outputs;`;

// JavaScript, so that the app's own type check need not take in Pulumi's types.
const PROGRAMS = {
  module: {
    file: "infra.js",
    source: `${INTRO}
import { buildApp, Realmgate, readConfig } from "realmgate/infra";

export default async function program() {
${body("import.meta.dirname")}
}
`,
  },
  // Pulumi loads the program with `require` unless package.json has "type": "module".
  commonjs: {
    file: "infra.cjs",
    source: `${INTRO}
module.exports = async function program() {
  const { buildApp, Realmgate, readConfig } = await import("realmgate/infra");
${body("__dirname")}
};
`,
  },
};

const own = (file: string): string => readFileSync(join(PACKAGE_DIR, file), "utf8");

function projectFile(name: string, main: string): string {
  const project = parseDocument(own("Pulumi.yaml"));
  project.set("name", name);
  project.set("main", main);
  return project.toString();
}

export function stackFiles(name: string, type: keyof typeof PROGRAMS): Record<string, string> {
  const { file, source } = PROGRAMS[type];
  // Config keys and the stack's tag start with the project's name.
  const renamed = (stack: string): string => own(stack).replace(/\brealmgate(?=[:-])/g, name);
  return {
    "Pulumi.yaml": projectFile(name, file),
    "Pulumi.dev.yaml": renamed("Pulumi.dev.yaml"),
    "Pulumi.prod.yaml": renamed("Pulumi.prod.yaml"),
    [file]: source,
  };
}
