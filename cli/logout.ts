import { messageOf } from "../authorizer/support/errors.ts";
import { readArguments } from "./arguments.ts";
import { endSession, findLogins, forgetLogin } from "./support/logins.ts";

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(args, { realm: { type: "string" } }, 1);
  const logins = findLogins(positionals[0], values.realm);
  if (logins.length === 0) console.log("You were not signed in.");
  for (const login of logins) {
    // Forgotten in any case: whoever logs out must not leave a credential on this machine.
    forgetLogin(login);
    try {
      await endSession(login);
      console.log(`Signed out of ${login.site} (${login.realm}).`);
    } catch (error) {
      console.error(`${messageOf(error)} The login is forgotten here; use "Sign out everywhere" to end its session.`);
      process.exitCode = 1;
    }
  }
}
