import { unavailable } from "../support/problem.ts";
import { callAws } from "./json-call.ts";

const NAMES_PER_CALL = 10;

/** SecureStrings by their names. Parameter Store allows an account 40 reads a second, so read once for each instance. */
export async function readParameters(names: string[]): Promise<Map<string, string>> {
  const values = new Map<string, string>();
  try {
    for (let from = 0; from < names.length; from += NAMES_PER_CALL) {
      const input = { Names: names.slice(from, from + NAMES_PER_CALL), WithDecryption: true };
      const { Parameters = [] } = await callAws("ssm", "GetParameters", input);
      for (const { Name, Value } of Parameters as { Name: string; Value: string }[]) values.set(Name, Value);
    }
    const missing = names.find((name) => !values.get(name));
    if (missing) throw new Error(`no value for ${missing}`);
    return values;
  } catch (error) {
    throw unavailable("SSM", error);
  }
}
