import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { archive, FIXTURE_DIR, isRunning, newFolder, send, startFixture } from "./harness.ts";

describe("a start that cannot work says why in one line", { timeout: 60_000 }, () => {
  test.each([
    ["bad-config", /^size is wrong.* pulumi config set size 1$/],
    ["unknown-input", /^The local stack does not model layers of aws:lambda\/function:Function.*$/],
    ["large-environment", /^The environment of "server" is \d+ bytes.*$/],
    ["wrong-trust", /^The role .* does not trust lambda.amazonaws.com.$/],
    ["no-queue-grant", /^The mapping "changes" needs sqs:SendMessage.*$/],
    ["buffered-uri", /^The integration .* needs responseStreamingInvokeArn.$/],
    ["early-deployment", /^The deployment "api" does not wait for .*$/],
  ])("%s", async (mistake, message) => {
    const logLines: string[] = [];
    await expect(startFixture({ config: { mistake }, log: (line) => logLines.push(line) })).rejects.toThrow(message);
    expect(logLines).toEqual([]);
  });

  test("a busy port, or a data folder in use", async () => {
    const { url, dataDir } = await startFixture();
    await expect(startFixture({ port: Number(new URL(url).port) })).rejects.toThrow(/^Port \d+ is in use.*$/);
    await expect(startFixture({ dataDir })).rejects.toThrow(/^The data folder .* is in use.*$/);
  });

  test("a broken personas.json", async () => {
    const dataDir = newFolder();
    writeFileSync(join(dataDir, "personas.json"), '{\n"github": ,\n}');
    await expect(startFixture({ dataDir })).rejects.toThrow(/^.*personas.json is not JSON.*$/);
  });
});

describe("realmgate local", { timeout: 60_000 }, () => {
  function newProject(): string {
    const dir = newFolder();
    mkdirSync(join(dir, "web"));
    writeFileSync(join(dir, "web/open-next.config.ts"), "");
    writeFileSync(join(dir, "Pulumi.yaml"), JSON.stringify({ name: "fixture", main: join(FIXTURE_DIR, "program.ts") }));
    return dir;
  }

  function runCommand(cwd: string, ...args: string[]) {
    const command = [join(import.meta.dirname, "../../../cli/main.ts"), "local", "--config", `archive=${archive}`];
    const child = spawn(process.execPath, [...command, ...args], { cwd, env: { PORT: "0", TMPDIR: cwd } });
    onTestFinished(() => void child.kill());
    return child;
  }

  test.each(["SIGINT", "SIGTERM", "SIGKILL"] as const)(
    "%s ends every process, and frees the folder",
    async (signal) => {
      const project = newProject();
      const child = runCommand(project);
      const [line] = await once(createInterface({ input: child.stdout }), "line");
      const { url } = JSON.parse(readFileSync(join(project, ".realmgate/outputs.json"), "utf8"));
      expect(line).toBe(`Ready: ${url}`);
      const { pid } = (await send(url, "/")).json();
      child.kill(signal);
      expect(await once(child, "exit")).toEqual(signal === "SIGKILL" ? [null, signal] : [0, null]);
      await expect.poll(() => isRunning(pid), { timeout: 10_000 }).toBe(false);
      await startFixture({ dataDir: join(project, ".realmgate") });
    },
  );

  test.each([[["--config", "s3cret"]], [["s3cret"]]])("%j gets one line that does not repeat it", async (args) => {
    const child = runCommand(newProject(), ...args);
    const [output, [code]] = await Promise.all([text(child.stderr), once(child, "exit")]);
    expect([code, output]).toEqual([2, expect.stringMatching(/^.*key=value.*\n$/)]);
    expect(output).not.toContain("s3cret");
  });
});
