// YAML reads an unquoted 1.10, 007 or 2026-01-31 as a number or a time, and Pulumi hands that on in another spelling.
import { isRecord } from "../../authorizer/support/json.ts";
import { isTextSetting } from "./check.ts";
import { fromJson } from "./values.ts";

/** How Pulumi prints a time from a stack's file, and a date from a list or a map in Pulumi.yaml. */
const GO_TIME = /^(\d{4}-\d\d-\d\d)( [\d:.]+ [+-]\d{4} \S+|T00:00:00Z)$/;

/** How Pulumi prints a large fraction that is a key's whole value. */
const GO_FLOAT = /^-?[\d.]+e[+-]\d+$/;

/**
 * Whether the value is Pulumi's reading of this text. It is not if it has another source, such as --config or an
 * environment.
 */
function isReadingOf(typed: string, value: unknown): boolean {
  const [, date] = GO_TIME.exec(String(value)) ?? [];
  if (date) return typed.startsWith(date);
  if (typeof value !== "number" && !GO_FLOAT.test(String(value))) return false;
  const digits = typed.replaceAll("_", "");
  const readings = [Number(digits), ...(/^[+-]?0[0-7]+$/.test(digits) ? [Number.parseInt(digits, 8)] : [])];
  return readings.includes(Number(value));
}

function restored(value: unknown, typedForms: unknown[]): unknown {
  const at = (step: string | number): unknown[] => typedForms.map((form) => Reflect.get(Object(form), step));
  if (Array.isArray(value)) return value.map((item, index) => restored(item, at(index)));
  if (isRecord(value)) {
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, restored(item, at(name))]));
  }
  const typed = typedForms.find((form) => form !== undefined);
  return typeof typed === "string" && typed !== String(value) && isReadingOf(typed, value) ? typed : value;
}

/**
 * A config value as Pulumi passes it, with each number and date spelt as in its file.
 * @param typedForms The key's value in each file, with every scalar as text. The file that overrides comes first.
 */
export function asTyped(key: string, passed: string, typedForms: unknown[]): string {
  if (!isTextSetting(key)) return passed;
  const parsed = fromJson(passed);
  const value = typeof parsed === "object" || typeof parsed === "number" ? parsed : passed;
  const clean = restored(value, typedForms);
  if (JSON.stringify(clean) === JSON.stringify(value)) return passed;
  return typeof clean === "string" ? clean : JSON.stringify(clean);
}
