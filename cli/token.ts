import { authPath, type Realm } from "../authorizer/stack/realms.ts";
import { readArguments, realmFrom, siteFrom, UsageError } from "./arguments.ts";
import { findLogins } from "./support/logins.ts";
import { askAsMachine } from "./support/machine.ts";
import { ask, failure, printable } from "./support/site.ts";

const OPTIONS = {
  realm: { type: "string" },
  audience: { type: "string" },
  client: { type: "string" },
  json: { type: "boolean" },
} as const;

interface Asked {
  url?: string;
  realm?: string;
  audience?: string;
}

interface Issued {
  token: string;
  expiresIn: unknown;
  url: string;
  realm: Realm;
}

async function asUser({ url, audience, ...asked }: Asked): Promise<Issued> {
  const [login] = findLogins(url, asked.realm);
  if (!login) throw new Error("You are not signed in there. Run: realmgate login <url>");
  const { site, realm, session } = login;
  const query = audience === undefined ? "" : `?${new URLSearchParams({ audience })}`;
  const answer = await ask(site, `${authPath(realm)}/token${query}`, { bearer: session });
  if (answer.status === 401) throw new Error(`Your session has ended. Run: realmgate login ${site} --realm ${realm}`);
  const { token, expiresIn } = answer.json;
  if (typeof token !== "string") throw failure(answer);
  return { token, expiresIn, url: site, realm };
}

async function asMachine(client: string, { url, audience, realm = "internal" }: Asked): Promise<Issued> {
  if (realmFrom(realm) !== "internal") throw new UsageError("Machines are in the internal realm.");
  const site = siteFrom(url ?? process.env.REALMGATE_URL);
  const answer = await askAsMachine(site, client.trim(), audience);
  const { access_token: token, expires_in: expiresIn } = answer.json;
  if (typeof token !== "string") throw failure(answer);
  return { token, expiresIn, url: site, realm: "internal" };
}

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(args, OPTIONS, 1);
  const asked = { ...values, url: positionals[0] };
  const issued = await (values.client === undefined ? asUser(asked) : asMachine(values.client, asked));
  console.log(values.json ? JSON.stringify(issued) : printable(issued.token));
}
