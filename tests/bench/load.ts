// npm run load -- [--seconds 60] [--callers 6]
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { TestStack } from "../support/stack.ts";
import { ageKeys, promoteSuccessors } from "./load/rotation.ts";
import { Tally } from "./load/tally.ts";
import { User } from "./load/user.ts";
import { pick, seededRandom } from "./support/stats.ts";

/** A caller waits as needed to stay under this, which bounds the count as the seconds bound the time. */
const MAX_REQUESTS_A_SECOND = 500;
const ROLES_OF_USERS = [undefined, undefined, undefined, ["admin"], ["viewer"], []];
const KEYS_AFTER_ROTATION = 4;

const { values } = parseArgs({
  options: { seconds: { type: "string", default: "60" }, callers: { type: "string", default: "6" } },
});

function wholeNumber(name, least, most) {
  const value = Number(values[name]);
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  console.error(`--${name} needs a whole number from ${least} to ${most}.`);
  process.exit(2);
}

// A new key needs time to spread before it signs, and no token may reach its expiry.
const seconds = wholeNumber("seconds", 40, 600);
const callers = wholeNumber("callers", 1, 32);

async function rotateHalfWay(stack) {
  await ageKeys(stack);
  await sleep(seconds * 500);
  await promoteSuccessors(stack);
}

async function keepCalling(users, random, until) {
  while (Date.now() < until) {
    await Promise.all([pick(random, users).act(), sleep((1000 * callers) / MAX_REQUESTS_A_SECOND)]);
  }
}

const stack = new TestStack();
const tally = new Tally();
try {
  await stack.start();
  const groups = Array.from({ length: callers }, (_, index) => {
    const random = seededRandom(1_000_003 * (index + 1));
    return { random, users: ROLES_OF_USERS.map((roles) => new User({ stack, tally, random }, roles)) };
  });
  const start = Date.now();
  for (const user of groups.flatMap(({ users }) => users)) await user.signIn();
  const until = Date.now() + seconds * 1000;
  await Promise.all([rotateHalfWay(stack), ...groups.map(({ users, random }) => keepCalling(users, random, until))]);
  console.log(tally.describe((Date.now() - start) / 1000).join("\n"));
} finally {
  await stack.remove();
}

const provedBoth = tally.acceptedKeys.size === KEYS_AFTER_ROTATION && tally.refusedAfterBound > 0;
if (!provedBoth) console.error("The run did not get to check both the rotation and the revocation bound.");
process.exitCode = provedBoth && tally.wrong.length + tally.errors.length === 0 ? 0 : 1;
