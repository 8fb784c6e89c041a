import { messageOf } from "../authorizer/support/errors.ts";
import { readArguments, siteFrom } from "./arguments.ts";
import { type Check, checksFor } from "./support/smoke-checks.ts";
import { awaitApiKey, survey } from "./support/smoke-site.ts";

type Result = { name: string; ok: true } | { name: string; ok: false; problem: string; lookAt: string };

function resultOf({ name, run, lookAt }: Check, site: string): Promise<Result> {
  return run(site).then(
    () => ({ name, ok: true }),
    (error: unknown) => ({ name, ok: false, problem: messageOf(error), lookAt }),
  );
}

const REACHABLE: Check = {
  name: "the site answers",
  lookAt: "the address, its DNS records, its certificate and the gateway's usage plan",
  run: awaitApiKey,
};

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(args, { json: { type: "boolean" } }, 1);
  const site = siteFrom(positionals[0]);
  const reached = await resultOf(REACHABLE, site);
  const results = [reached];
  // One at a time, since a new account may run only ten functions at once, and one check can take six.
  for (const check of reached.ok ? checksFor(await survey(site)) : []) results.push(await resultOf(check, site));
  const failed = results.filter(({ ok }) => !ok).length;
  if (failed > 0) process.exitCode = 1;
  if (values.json) {
    console.log(JSON.stringify(results));
    return;
  }
  for (const result of results) {
    console.log(
      result.ok
        ? `ok    ${result.name}`
        : `FAIL  ${result.name}\n      ${result.problem}\n      Look at ${result.lookAt}.`,
    );
  }
  console.log(`${results.length - failed} passed, ${failed} failed`);
}
