import { setTimeout as sleep } from "node:timers/promises";
import { authPath, type Realm } from "../authorizer/stack/realms.ts";
import { messageOf } from "../authorizer/support/errors.ts";
import { readArguments, realmFrom, siteFrom } from "./arguments.ts";
import { endSession, findLogins, saveLogin } from "./support/logins.ts";
import { type Answer, ask, failure, printable } from "./support/site.ts";

/** Polls until the code is approved, and gives the session. An outage on the way only delays it. */
async function awaitApproval(site: string, realm: Realm, code: Record<string, unknown>): Promise<string> {
  const expiresAt = Date.now() + Number(code.expires_in) * 1000;
  let seconds = Number(code.interval) || 5;
  while (Date.now() < expiresAt) {
    await sleep(seconds * 1000);
    const body = { device_code: code.device_code };
    const answer = await ask(site, `${authPath(realm)}/device/token`, { body }).catch(() => undefined);
    const { access_token: session, reason } = answer?.json ?? {};
    if (typeof session === "string") return session;
    if (reason === "slow_down" || reason === "rate-limited") seconds += 5;
    else if (answer && answer.status < 500 && reason !== "authorization_pending") throw failure(answer);
  }
  throw new Error("The code expired before it was approved. Run realmgate login again.");
}

/** With no realm named, it is the staff's, unless the site has only the public one. */
async function askForCode(site: string, typedRealm: string | undefined): Promise<{ realm: Realm; answer: Answer }> {
  const realm = realmFrom(typedRealm ?? "internal");
  const answer = await ask(site, `${authPath(realm)}/device/code`, { body: {} });
  // The gate does not have that endpoint then, and the policy need not leave it open.
  const isUnused = [401, 403, 404].includes(answer.status);
  return isUnused && typedRealm === undefined ? askForCode(site, "public") : { realm, answer };
}

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(args, { realm: { type: "string" } }, 1);
  const site = siteFrom(positionals[0]);
  const { realm, answer } = await askForCode(site, values.realm);
  const [replaced] = findLogins(site, realm);
  const { user_code: userCode, verification_uri_complete: page } = answer.json;
  if (typeof userCode !== "string") throw failure(answer);

  console.log(`Open this page in any browser:\n\n  ${printable(page)}\n`);
  console.log(`Approve it if it shows the code ${printable(userCode).replace(/^.{4}/, "$&-")}. Waiting…`);
  saveLogin({ site, realm, session: await awaitApproval(site, realm, answer.json), savedAt: Date.now() });
  console.log(`Signed in to ${site} (${realm}). "realmgate token" prints a token.`);
  if (replaced) {
    await endSession(replaced).catch((error: unknown) =>
      console.error(`The earlier login was not ended: ${messageOf(error)}`),
    );
  }
}
