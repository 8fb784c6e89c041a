// One file for each login, so that commands which run at once cannot lose each other's.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { authPath, isRealm, type Realm } from "../../authorizer/stack/realms.ts";
import { realmFrom, siteFrom } from "../arguments.ts";
import { ask, failure } from "./site.ts";

export interface Login {
  site: string;
  realm: Realm;
  session: string;
  savedAt: number;
}

function folder(): string {
  const { XDG_CONFIG_HOME, APPDATA } = process.env;
  return join(XDG_CONFIG_HOME || APPDATA || join(homedir(), ".config"), "realmgate");
}

const fileOf = ({ site, realm }: Login): string => join(folder(), `${encodeURIComponent(site)}.${realm}.json`);

function read(file: string): Login[] {
  try {
    const login: Login = JSON.parse(readFileSync(file, "utf8").trim());
    if (siteFrom(login.site) === login.site && isRealm(login.realm) && /^[!-~]+$/.test(login.session ?? ""))
      return [login];
  } catch {
    // The parser's message would quote the credential.
  }
  console.error(`${file} is not a login, and is passed over. Delete it.`);
  return [];
}

/** The saved logins that match what was typed, latest first. */
export function findLogins(typedSite: string | undefined, typedRealm: string | undefined): Login[] {
  const site = typedSite === undefined ? undefined : siteFrom(typedSite);
  const realm = typedRealm === undefined ? undefined : realmFrom(typedRealm);
  const names = existsSync(folder()) ? readdirSync(folder()).filter((name) => name.endsWith(".json")) : [];
  return names
    .flatMap((name) => read(join(folder(), name)))
    .filter((login) => login.site === (site ?? login.site) && login.realm === (realm ?? login.realm))
    .sort((a, b) => b.savedAt - a.savedAt);
}

export function saveLogin(login: Login): void {
  mkdirSync(folder(), { recursive: true, mode: 0o700 });
  const partial = `${fileOf(login)}.${process.pid}`;
  writeFileSync(partial, JSON.stringify(login), { mode: 0o600, flag: "wx" });
  renameSync(partial, fileOf(login));
}

export async function endSession({ site, realm, session }: Login): Promise<void> {
  const answer = await ask(site, `${authPath(realm)}/sign-out`, { bearer: session, body: {} });
  if (answer.json.success !== true && answer.json.reason !== "no-session") throw failure(answer);
}

export const forgetLogin = (login: Login): void => rmSync(fileOf(login), { force: true });
