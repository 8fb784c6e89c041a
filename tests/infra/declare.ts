import * as pulumi from "@pulumi/pulumi";
import { waitForRPCs } from "@pulumi/pulumi/runtime/settings.js";
import { Realmgate, readConfig } from "../../infra/components.ts";
import { answerInvoke, createResource } from "../../local/program/aws-model.ts";

/** The shipped gate with no app. */
export const GATE_BUILD = {
  serverZip: "server.zip",
  authorizerZip: "authorizer.zip",
  auditZip: "audit.zip",
  finisherZip: "finisher.zip",
  courierZip: "courier.zip",
  assetsDir: "assets",
  assets: ["_next/static/gate/gate.js"],
  tables: [],
  isGuarded: true,
};

export const SAMPLE_APP = {
  folder: "app",
  archive: import.meta.filename, // only its size is read
  architecture: "arm64",
  basePath: "",
  tables: [
    { name: "notes", audit: false },
    { name: "prices", audit: true },
  ],
  files: [{ key: "_next/static/app.js", file: "app.js", contentType: "text/javascript" }],
  pathPatterns: ["/_next/static/*"],
  buildHash: "a".repeat(64),
  releaseHash: "b".repeat(64),
  inlined: {},
  envFileVariables: [],
};

/** The shipped gate with an app behind it, which `declare` deploys unless it is given another build. */
export const buildWith = (app = {}) => ({ ...GATE_BUILD, app: { ...SAMPLE_APP, ...app } });

export const CREDENTIALS = {
  githubClientId: "sample-github-client",
  githubClientSecret: "sample-github-secret",
  microsoftClientId: "11111111-1111-4111-8111-111111111111",
  microsoftClientSecret: "sample-entra-secret",
  microsoftTenantId: "22222222-2222-4222-8222-222222222222",
};

export const resolved = (value) => new Promise((resolve) => pulumi.output(value).apply(resolve));

/** Puts Pulumi's mocks in place, with this config. The list that it returns gains each resource that is registered. */
export async function mockPulumi(config) {
  const resources = [];
  const context = { region: "eu-west-1", memory: { secrets: {}, parameters: {} } };
  const mocks = {
    newResource({ type, name, inputs, custom }) {
      const { id, computed } = custom ? createResource({ type, name, inputs }, context) : {};
      const state = { ...inputs, ...computed };
      resources.push({
        ...state,
        id,
        kind: type.replace(/^\w+:(\w+)\/\w+:/, "$1."),
        label: name,
        declared: { type, inputs, computed },
      });
      return { id, state };
    },
    call: ({ token }) => answerInvoke(token, context),
  };
  await pulumi.runtime.setMocks(mocks, "realmgate", "test");
  pulumi.runtime.setAllConfig(
    Object.fromEntries(Object.entries(config).map(([key, text]) => [`realmgate:${key}`, text])),
  );
  return resources;
}

/** Pulumi formats a stack trace for each resource and promise, which under Vitest takes most of a program's time. */
async function withoutStackTraces(work) {
  const { stackTraceLimit, prepareStackTrace } = Error;
  Object.assign(Error, { stackTraceLimit: 0, prepareStackTrace: String });
  try {
    return await work();
  } finally {
    Object.assign(Error, { stackTraceLimit, prepareStackTrace });
  }
}

/** What the program declares for a config, and for `moreArgs()`. Mocks are global, so call it once at a time. */
export async function declare(config = {}, moreArgs = () => ({})) {
  const resources = await mockPulumi(config);
  const protectedOnes = [];
  const noteProtection = ({ type, name, opts }) => {
    if (opts.protect && type.startsWith("aws:")) protectedOnes.push(name);
  };
  const args = { ...readConfig(), build: buildWith(), ...moreArgs() };
  const { app, outputs } = await withoutStackTraces(async () => {
    const app = new Realmgate("realmgate", args, { transformations: [noteProtection] });
    const outputs = await resolved(app.outputs);
    await waitForRPCs();
    return { app, outputs };
  });

  const all = (kind) => resources.filter((resource) => resource.kind === kind);
  function one(kind, label) {
    const found = all(kind).filter((resource) => !label || resource.label === label);
    if (found.length !== 1) throw new Error(`The program declares ${found.length} of ${kind} ${label ?? ""}`);
    return found[0];
  }
  const environmentOf = (label) => one("lambda.Function", label).environment.variables;
  return { component: app, resources, outputs, all, one, environmentOf, protectedOnes };
}
