import { setTimeout as sleep } from "node:timers/promises";
import { authPath, type Realm } from "../authorizer/stack/realms.ts";
import { messageOf } from "../authorizer/support/errors.ts";
import { readArguments, realmFrom, siteFrom } from "./arguments.ts";
import { endSession, findLogins, saveLogin } from "./support/logins.ts";
import { ask, failure, printable } from "./support/site.ts";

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

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(args, { realm: { type: "string", default: "internal" } }, 1);
  const [site, realm] = [siteFrom(positionals[0]), realmFrom(values.realm)];
  const [replaced] = findLogins(site, realm);
  const answer = await ask(site, `${authPath(realm)}/device/code`, { body: {} });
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
