// The built functions, each in a process of its own, against the same app on OpenNext alone.
import assert from "node:assert/strict";
import { join } from "node:path";
import { localBuild } from "../../support/build.ts";
import { unpack } from "../support/archives.ts";
import { APP_DIR, bareAppArchive, OWN_STORES } from "../support/bare-app.ts";
import { startChild } from "../support/child.ts";
import { raceColdStarts } from "../support/cold-starts.ts";
import { gatewayEvent } from "../support/events.ts";
import { withHostedApp } from "../support/hosted.ts";
import { describeTimes, ratioOf, rotated } from "../support/stats.ts";

const PAGE = "/reports";
const isPage = ({ statusCode, body }) => assert.deepEqual([statusCode, body.includes("</html>")], [200, true]);

/** Neither side compresses, so that both do the same work. */
function eventFor(stack, path, token) {
  const {
    type: _type,
    methodArn: _methodArn,
    ...event
  } = gatewayEvent(stack.url, "GET", path, { realm: "internal", usesCookie: true, token });
  // A stranger has no session either.
  for (const name of token ? [] : ["headers", "multiValueHeaders"]) delete event[name].cookie;
  delete event.headers["Accept-Encoding"];
  delete event.multiValueHeaders["Accept-Encoding"];
  return event;
}

const withoutNodeOptions = ({ NODE_OPTIONS: _ours, ...env }) => env;

/** @param oursFor Says how ours differs from an admin's request for the protected page. */
async function againstBare({ scratch }, race, oursFor = () => ({})) {
  const [bareArchive, build] = [await bareAppArchive(), await localBuild(APP_DIR, ".")];
  return withHostedApp(async (stack, admin) => {
    const usual = { env: stack.app.environment, event: eventFor(stack, PAGE, admin.token("internal")), check: isPage };
    const { archive = build.app.archive, ...ours } = oursFor(stack, build);
    const times = await race([
      { ...usual, ...ours, name: "realmgate", folder: unpack(archive, join(scratch, "ours")) },
      {
        ...usual,
        env: withoutNodeOptions(usual.env),
        name: "bare",
        folder: unpack(bareArchive, join(scratch, "bare")),
      },
    ]);
    return { ...ratioOf(times.realmgate, times.bare), details: describeTimes(times, "ms") };
  });
}

const cold = (contenders) => raceColdStarts(contenders, 21);

const [WARM_UPS, ROUNDS, BATCH] = [40, 101, 20];

async function warm(contenders, [warmUps, rounds] = [WARM_UPS, ROUNDS]) {
  await using children = new AsyncDisposableStack();
  const running = contenders.map((one) => ({ ...one, times: [], child: children.use(startChild("invoke.mjs", one)) }));
  for (let round = 0; round < warmUps + rounds; round++) {
    for (const { child, event, check, times } of rotated(running, round)) {
      const { ms, answer } = await child.ask({ event, count: BATCH });
      check(answer);
      times.push(ms / BATCH);
    }
  }
  return Object.fromEntries(running.map(({ name, times }) => [name, times.slice(warmUps)]));
}

export const serverColdStart = (bench) => againstBare(bench, cold);
export const warmPage = (bench) => againstBare(bench, warm);

export const coldRefusal = (bench) =>
  againstBare(bench, cold, (stack) => ({
    event: eventFor(stack, PAGE),
    check: ({ statusCode }) => assert.equal(statusCode, 401),
  }));

export const gateColdStart = (bench) =>
  againstBare(bench, cold, (stack, build) => ({
    archive: build.serverZip,
    env: stack.server.environment,
    event: eventFor(stack, "/api/auth/internal/jwks"),
    check: ({ body }) => assert.equal(JSON.parse(body).keys.length, 1),
  }));

const LOCAL_FETCH = new URL("../processes/local-fetch.ts", import.meta.url);

/** Both read the local stack's S3 and DynamoDB. OpenNext's first request fills its cache. */
export async function prerenderedPage({ scratch }) {
  const [bareArchive, build] = [await bareAppArchive(OWN_STORES), await localBuild(APP_DIR, ".")];
  return withHostedApp(async (stack) => {
    const env = stack.app.environment;
    const bareEnv = {
      ...withoutNodeOptions(env),
      CACHE_BUCKET_REGION: env.AWS_REGION,
      CACHE_BUCKET_KEY_PREFIX: "cache/bare",
      CACHE_DYNAMO_TABLE: env.OPEN_NEXT_TAGS_TABLE,
    };
    const usual = { event: eventFor(stack, "/about"), check: isPage };
    const contenders = [
      { ...usual, env, name: "realmgate", folder: unpack(build.app.archive, join(scratch, "ours")) },
      {
        ...usual,
        env: bareEnv,
        flags: [`--import=${LOCAL_FETCH}`],
        name: "bare",
        folder: unpack(bareArchive, join(scratch, "bare")),
      },
    ];
    const times = await warm(contenders, [10, 31]);

    const counts = [];
    for (const { name, event, ...contender } of contenders) {
      await using child = startChild("invoke.mjs", contender);
      for (const turn of ["an instance's first request", "each later one"]) {
        const calls = { s3: 0, dynamodb: 0 };
        stack.intercept = (service) => void calls[service]++;
        await child.ask({ event });
        counts.push(`${name}, ${turn}: ${calls.s3} calls to S3, ${calls.dynamodb} to DynamoDB`);
      }
    }
    assert.doesNotMatch(counts.at(-1), / 0 /, "OpenNext must have used both of its stores");
    return { ...ratioOf(times.realmgate, times.bare), details: [...describeTimes(times, "ms"), ...counts] };
  });
}
