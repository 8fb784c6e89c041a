import { Cached } from "../../authorizer/support/cached.ts";
import { optionalVariable } from "../support/environment.ts";

const secrets = new Cached(async () => {
  const listed = optionalVariable("REALMGATE_SECRETS");
  if (!listed) return true;
  const { prefix, names }: { prefix: string; names: string[] } = JSON.parse(listed);
  const { readParameters } = await import("../aws/parameters.ts");
  const values = await readParameters(names.map((name) => prefix + name));
  for (const name of names) process.env[name] = values.get(prefix + name);
  return true;
});

/** Puts `appSecrets` in `process.env`. Call it before any of the app's code loads. */
export const loadSecrets = (): Promise<unknown> => secrets.get(Number.POSITIVE_INFINITY);
