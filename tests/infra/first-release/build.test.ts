import { readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { strFromU8, unzipSync } from "fflate";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { policyFile, sampleProject, tableFile } from "./project.ts";

const archivesOf = ({ serverZip, authorizerZip, auditZip }) => [serverZip, authorizerZip, auditZip];

function unpack(path) {
  const files = Object.entries(unzipSync(readFileSync(path)));
  return Object.fromEntries(files.map(([name, bytes]) => [name, strFromU8(bytes)]));
}

describe("what a build makes", () => {
  test("the same sources give the same bytes in another folder", async () => {
    const [first, second] = await Promise.all([sampleProject().build(), sampleProject().build()]);
    const bytesOf = (build) => archivesOf(build).map((path) => readFileSync(path, "base64"));
    expect(bytesOf(second)).toEqual(bytesOf(first));
  });

  test("links become files, and .env files are left out", async () => {
    const secrets = { "web/.env": "A=1", "web/.env.production": "A=1", "web/public/.env": "A=1" };
    const build = await sampleProject({ ...secrets, "web/public/robots.txt": "" }).build();
    expect(unpack(build.serverZip)).toEqual({
      "index.mjs": expect.stringContaining("server.mjs"),
      "server.mjs": "first",
      "linked/index.js": "library",
      "store/library/index.js": "library",
    });
    expect(build.assets).toEqual(["_next/static/page.js", "robots.txt"]);
  });

  test("the app's build sees no secret of the deployer's", async () => {
    const names = ["AWS_SECRET_ACCESS_KEY", "PULUMI_CONFIG", "BETTER_AUTH_SECRET", "GITHUB_CLIENT_SECRET"];
    onTestFinished(() => void vi.unstubAllEnvs());
    for (const name of [...names, "NEXT_PUBLIC_TITLE"]) vi.stubEnv(name, "sample");
    const project = sampleProject();
    await project.build();
    const [seen] = project.runs();
    expect(seen).toContain("NEXT_PUBLIC_TITLE");
    expect(names.filter((name) => seen.includes(name))).toEqual([]);
  });

  test("tables are found wherever they are declared", async () => {
    const files = { "web/a/notes.table.ts": tableFile("notes"), "web/b/c/prices.table.ts": tableFile("prices", true) };
    expect((await sampleProject(files).build()).tables).toEqual([
      { name: "notes", audit: false },
      { name: "prices", audit: true },
    ]);
  });
});

describe("when it builds", () => {
  test("not again while the sources are the same, whatever their dates", async () => {
    const project = sampleProject();
    const writtenAt = (build) => archivesOf(build).map((path) => statSync(path, { bigint: true }).mtimeNs);
    const before = writtenAt(await project.build());
    utimesSync(join(project.dir, "web/page.js"), 0, 0);
    project.write({ "web/.next/cache": "generated", "README.md": "not a source" });
    expect(writtenAt(await project.build())).toEqual(before);
    expect(project.runs()).toHaveLength(1);
  });

  test("once for two that start together", async () => {
    const project = sampleProject();
    await Promise.all([project.build(), project.build()]);
    expect(project.runs()).toHaveLength(1);
  });

  test("again for a changed page, a changed policy or a missing archive", async () => {
    const project = sampleProject();
    await project.build();
    project.write({ "web/page.js": "second" });
    expect(unpack((await project.build()).serverZip)["server.mjs"]).toBe("second");

    project.write({ "policy.js": policyFile([{ prefix: "/", allow: "anyone" }], "deny") });
    const { authorizerZip, serverZip } = await project.build();
    expect(JSON.parse(unpack(authorizerZip)["policy.json"]).otherwise).toBe("deny");
    expect(project.runs(), "the server enforces the policy too").toHaveLength(3);

    rmSync(serverZip);
    await project.build();
    expect(unpack(serverZip)["server.mjs"]).toBe("second");
  });

  test("again after a failure, so that the last good build never passes for the new one", async () => {
    const project = sampleProject();
    await project.build();
    project.write({ "web/broken": "" });
    await expect(project.build()).rejects.toThrow("did not build");
    await expect(project.build()).rejects.toThrow("did not build");
  });
});

test.each([
  ["The policy protects /staff/plan.pdf", { "web/public/staff/plan.pdf": "" }],
  ["The policy protects /logo.png", { "web/public/logo.png": "", "policy.js": policyFile([], "deny") }],
  [
    "Nobody could sign in, because the policy protects /sso/internal",
    { "policy.js": policyFile([{ prefix: "/sso/internal", allow: [] }]) },
  ],
  ["policy.js is not UTF-8", { "policy.js": Buffer.from(policyFile([]), "utf16le").toString() }],
  ["policy.js could not be loaded", { "policy.js": "export default {" }],
  ['cannot route "web/public/my file.txt"', { "web/public/my file.txt": "" }],
  ['cannot route "web/public/*"', { "web/public/*": "" }],
  ["web/public/api would hide", { "web/public/api/a.json": "" }],
  ["web/public/sso would hide", { "web/public/sso/a.png": "" }],
  ['the table "notes" a second time', { "web/a.table.ts": tableFile("notes"), "web/b.table.ts": tableFile("notes") }],
  ["web/a.table.ts must have", { "web/a.table.ts": "export const table = {};" }],
])("refused before the app is built: %s", async (problem, files) => {
  const project = sampleProject(files);
  await expect(project.build()).rejects.toThrow(problem);
  expect(project.runs()).toEqual([]);
});
