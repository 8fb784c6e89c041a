// The values of the app's own config keys.
import { Output } from "@pulumi/pulumi";
import { z } from "zod";
import { fromJson, text } from "./values.ts";

const VARIABLE_NAME = /^[A-Za-z]\w*$/;
/** The names that an app may not set: Lambda's, and those with which the guard finds the stack. */
const RESERVED =
  /^(AWS_(LAMBDA_\w+|(DEFAULT_)?REGION|EXECUTION_ENV|ACCESS_KEY(_ID)?|SECRET_ACCESS_KEY|SESSION_TOKEN)|LAMBDA_(TASK_ROOT|RUNTIME_DIR)|REALMGATE_\w+|CACHE_BUCKET_NAME|APP_TABLES)$/;
const MAX_SECRET_LENGTH = 4096;

type Variables = Record<string, string | Output<string>>;

/** Returns the schema of a map of variables. A message may quote a name that looks like one, and never a value. */
function variables(problemWith: (name: string, value: string | undefined) => string | false) {
  return z
    .preprocess(fromJson, z.record(z.string(), z.unknown(), "must be a map of names to values"))
    .transform((given, context) => {
      const clean: Variables = {};
      for (const [typed, raw] of Object.entries(given)) {
        const name = typed.trim();
        // YAML reads 5432 and true as other things than text.
        const value = Output.isInstance<string>(raw)
          ? raw
          : typeof raw === "object" || raw === undefined
            ? undefined
            : String(raw);
        const problem =
          (!VARIABLE_NAME.test(name) && "must have names of letters, digits and _, a letter first") ||
          (RESERVED.test(name) && `may not set ${name}, which Lambda or realmgate sets`) ||
          (value === undefined && `must have text as the value of ${name}`) ||
          problemWith(name, typeof value === "string" ? value : undefined);
        if (problem) context.addIssue(problem);
        else if (value !== undefined) clean[name] = value;
      }
      return clean;
    });
}

export const variableMap = variables(() => false);

export const secretMap = variables(
  (name, value) =>
    (name.startsWith("NEXT_PUBLIC_") &&
      `may not hold ${name}, which Next.js sends to browsers; move it to appEnvironment`) ||
    ((value === "" || (value?.length ?? 0) > MAX_SECRET_LENGTH) && `must have 1 to 4,096 characters in ${name}`),
);

const COLOR = "must have a color such as #0f766e";
const LOGO = "must have a logo that is a path on this site, such as /logo.svg, or an https address";

export const brand = z.preprocess(
  fromJson,
  z.strictObject(
    {
      name: text(/^\P{Cc}{1,60}$/u, "must have a name of up to 60 characters").optional(),
      logo: text(/^(?=.{1,300}$)(\/(?![/\\])|https:\/\/)[^\\\p{Cc}]+$/iu, LOGO).optional(),
      color: text(/^#?([\da-f]{3}){1,2}$/i, COLOR)
        .transform((color) => color.toLowerCase().replace(/^#?/, "#"))
        .optional(),
    },
    "must be a map with name, logo and color",
  ),
);

const ARCHITECTURES: Record<string, "arm64" | "x86_64"> = {
  aarch64: "arm64",
  x64: "x86_64",
  amd64: "x86_64",
  "x86-64": "x86_64",
};

export const architecture = z.preprocess(
  (typed) => {
    const name = String(typed).trim().toLowerCase();
    return ARCHITECTURES[name] ?? name;
  },
  z.enum(["arm64", "x86_64"], "must be arm64 or x86_64"),
);
