// A machine's token, by its secret or by a token of the platform that it runs on.
import { readFileSync } from "node:fs";
import { authPath } from "../../authorizer/stack/realms.ts";
import { type Answer, ask } from "./site.ts";

const ISSUER_PATH = authPath("internal");

async function actionsToken(address: string, bearer: string, audience: string): Promise<string> {
  const url = new URL(address);
  url.searchParams.set("audience", audience);
  const { status, json } = await ask(url.origin, url.pathname + url.search, { bearer });
  if (typeof json.value === "string") return json.value;
  throw new Error(`GitHub Actions answered ${status} when asked for the job's token.`);
}

async function credentialFor(site: string): Promise<Record<string, string>> {
  const read = (name: string): string | undefined => process.env[name]?.trim() || undefined;
  const [secret, file] = [read("REALMGATE_CLIENT_SECRET"), read("REALMGATE_CLIENT_TOKEN_FILE")];
  if (secret) return { client_secret: secret };
  const [address, bearer] = [read("ACTIONS_ID_TOKEN_REQUEST_URL"), read("ACTIONS_ID_TOKEN_REQUEST_TOKEN")];
  const token = file
    ? readFileSync(file, "utf8").trim()
    : address && bearer && (await actionsToken(address, bearer, site + ISSUER_PATH));
  if (token)
    return { client_assertion: token, client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer" };
  throw new Error(
    "The client has nothing to prove itself with. Set REALMGATE_CLIENT_SECRET or REALMGATE_CLIENT_TOKEN_FILE, or in " +
      'GitHub Actions give the job "permissions: id-token: write".',
  );
}

export async function askAsMachine(site: string, client_id: string, resource: string | undefined): Promise<Answer> {
  const fields = {
    grant_type: "client_credentials",
    client_id,
    ...(resource && { resource }),
    ...(await credentialFor(site)),
  };
  const answer = await ask(site, `${ISSUER_PATH}/oauth/token`, { body: new URLSearchParams(fields) });
  if (answer.status === 404) throw new Error(`${site} declares no clients. Add this one to its config key clients.`);
  return answer;
}
