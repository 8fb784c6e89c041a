import * as pulumi from "@pulumi/pulumi";
import { localRun } from "../build/local-run.ts";
import { ConfigError } from "./advice.ts";
import { asTyped } from "./as-typed.ts";
import { checkSettings } from "./check.ts";
import { OWN_NAMESPACE, typedFormsIn } from "./pulumi-files.ts";
import type { Settings } from "./settings.ts";

// Pulumi exports this, but leaves it out of its types.
const { isConfigSecret } = pulumi.runtime as unknown as { isConfigSecret(key: string): boolean };

interface Entry {
  namespace: string;
  value: string;
}

function typedForms(): (key: string) => unknown[] {
  // The local stack reads no stack's file, and passes the values of Pulumi.yaml as they were typed.
  if (localRun()) return () => [];
  return typedFormsIn(pulumi.getRootDirectory(), pulumi.getProject(), pulumi.getStack());
}

function entriesIn(namespaces: string[]): Map<string, Entry> {
  const formsOf = typedForms();
  const entries = new Map<string, Entry>();
  for (const [wholeKey, passed] of Object.entries(pulumi.runtime.allConfig())) {
    const namespace = namespaces.find((name) => wholeKey.startsWith(`${name}:`));
    if (namespace === undefined) continue;
    const key = wholeKey.slice(namespace.length + 1);
    if (key === "appEnvironment" && isConfigSecret(wholeKey)) {
      throw new pulumi.RunError(
        "appEnvironment holds a secret, which would show in the function's settings. Move it to appSecrets.",
      );
    }
    const value = asTyped(key, passed, formsOf(wholeKey));
    if (value !== passed) {
      void pulumi.log.warn(
        `${wholeKey} has a number or a date without quotes. It is used as typed, but the next pulumi config set may ` +
          "rewrite it, as 1.10 to 1.1. Put it in quotes.",
      );
    }
    const twin = entries.get(key);
    if (twin && twin.value !== value) {
      throw new pulumi.RunError(`${twin.namespace}:${key} and ${wholeKey} are one key with two values. Keep one.`);
    }
    entries.set(key, twin ?? { namespace, value });
  }
  return entries;
}

/** How this program has read the namespace `realmgate` so far. */
const readings = new Set<"by default" | "by name">();

/**
 * Refuses a program that reads the namespace both ways, which would give one site the providers and clients of another.
 */
function noteReading(reading: "by default" | "by name", project: string): void {
  if (readings.add(reading).size < 2) return;
  throw new pulumi.RunError(
    `readConfig() takes the keys below ${OWN_NAMESPACE}: too, and so does readConfig("${OWN_NAMESPACE}"). ` +
      `To keep them apart, write the first as readConfig("${project}").`,
  );
}

/**
 * Reads and checks the stack's config. A key that realmgate does not know is an error.
 * @param namespace The one namespace to read, for a program with keys of its own. Without it, both the project's
 * namespace and `realmgate` are read.
 */
export function readConfig(namespace?: string): Settings {
  const project = pulumi.getProject();
  const namespaces = namespace === undefined ? [project, OWN_NAMESPACE] : [namespace];
  if (project !== OWN_NAMESPACE && namespaces.includes(OWN_NAMESPACE)) {
    noteReading(namespace === undefined ? "by default" : "by name", project);
  }
  const entries = entriesIn(namespaces);
  try {
    return checkSettings(Object.fromEntries([...entries].map(([key, { value }]) => [key, value])));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const home = entries.get(error.key)?.namespace ?? namespace ?? project;
    throw home === project ? error : error.inNamespace(home);
  }
}
