// The config in Pulumi.yaml and in a stack's file, with every scalar as it was typed.
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { log, RunError } from "@pulumi/pulumi";
import { messageOf } from "../../authorizer/support/errors.ts";
import { isRecord } from "../../authorizer/support/json.ts";
import { decodeText, parseYaml } from "./typed-file.ts";

/** Besides the project's own, the namespace whose keys are realmgate's in any project. */
export const OWN_NAMESPACE = "realmgate";

const DECLARATION_KEYS = new Set(["type", "items", "description", "secret", "default", "value"]);

export const wholeKey = (key: string, project: string): string => (key.includes(":") ? key : `${project}:${key}`);

/** Returns a key's value, in whose place Pulumi.yaml may give a declaration. */
export function declaredValue(entry: unknown): unknown {
  const isDeclaration = isRecord(entry) && Object.keys(entry).every((key) => DECLARATION_KEYS.has(key));
  return isDeclaration ? (entry.value ?? entry.default) : entry;
}

/** A parsed file's config by whole keys, such as `shop:domain`. */
export function configIn(parsed: unknown, file: string, project: string): Map<string, unknown> {
  const fields = isRecord(parsed) ? parsed : {};
  // Pulumi passes over such a key in silence.
  const stray = Object.keys(fields).find((key) => [project, OWN_NAMESPACE].some((name) => key.startsWith(`${name}:`)));
  if (stray) throw new RunError(`${stray} in ${file} has no effect where it is. Indent it below "config:".`);
  const entries = Object.entries(isRecord(fields.config) ? fields.config : {});
  return new Map(entries.map(([key, entry]) => [wholeKey(key, project), entry]));
}

/**
 * Returns the parsed file, or undefined if it is missing or faulty. Pulumi has read it already, and its parser forgives
 * more than ours, so a fault here stops nothing.
 */
function parseIfPossible(file: string): unknown {
  try {
    return existsSync(file) ? parseYaml(decodeText(readFileSync(file), file), file, "failsafe") : undefined;
  } catch (error) {
    void log.warn(`${messageOf(error)} Until then, an unquoted 1.10 in it is read as 1.1.`);
  }
}

/** Gives a whole key's value in the stack's file, and then in Pulumi.yaml. */
export function typedFormsIn(projectDir: string, project: string, stack: string): (key: string) => unknown[] {
  const projectFile = resolve(projectDir, "Pulumi.yaml");
  const parsed = parseIfPossible(projectFile);
  const stackDir = isRecord(parsed) && typeof parsed.stackConfigDir === "string" ? parsed.stackConfigDir : ".";
  const stackFile = resolve(projectDir, stackDir, `Pulumi.${stack}.yaml`);
  const projectWide = configIn(parsed, projectFile, project);
  const ofStack = configIn(parseIfPossible(stackFile), stackFile, project);
  return (key) => [ofStack.get(key), declaredValue(projectWide.get(key))];
}
