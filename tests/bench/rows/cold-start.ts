import assert from "node:assert/strict";
import { bundlePeer } from "../support/archives.ts";
import { raceColdStarts } from "../support/cold-starts.ts";
import { gatewayEvent } from "../support/events.ts";
import { describeTimes, ratioOf } from "../support/stats.ts";
import { newUser } from "../support/traffic.ts";

/** The ratio is to the first peer. */
async function race({ issuer, authorizerDir }, variables, peers, rounds) {
  const user = newUser(0);
  const sender = { ...user, token: await issuer.sign(user) };
  const common = {
    env: { ...issuer.environment, ...variables },
    event: gatewayEvent(issuer.url, "GET", "/api/sso/internal/value", sender),
    check: ({ principalId, policyDocument }) =>
      assert.deepEqual([principalId, policyDocument.Statement[0].Effect], [user.sub, "Allow"]),
  };
  const folders = Object.entries({ realmgate: authorizerDir, ...peers });
  const contenders = folders.map(([name, folder]) => ({ name, folder, ...common }));
  const times = await raceColdStarts(contenders, rounds);
  return { ...ratioOf(times.realmgate, times[contenders[1].name]), details: describeTimes(times, "ms") };
}

export function coldStartFromSsm(bench) {
  const peers = {
    "jose, SSM SDK": bundlePeer("jose-ssm", bench.scratch, ["@aws-sdk/*"]),
    "jose, SSM SDK in the bundle": bundlePeer("jose-ssm", bench.scratch),
  };
  return race(bench, { SSM_PARAMETER_NAME: "/bench/base-url" }, peers, 21);
}

export function coldStartFromEnvironment(bench) {
  const peers = { "aws-jwt-verify": bundlePeer("aws-jwt-verify", bench.scratch) };
  return race(bench, { API_BASE_URL: bench.issuer.url }, peers, 61);
}
