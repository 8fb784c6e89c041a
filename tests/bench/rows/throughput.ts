import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { bundlePeer } from "../support/archives.ts";
import { startChild } from "../support/child.ts";
import { describeTimes, ratioOf, rotated } from "../support/stats.ts";
import { mixedTraffic, newTokenTraffic } from "../support/traffic.ts";

const PEERS = ["aws-jwt-verify", "jose", "fast-jwt", "node-crypto"];
/** Requests that one contender answers before it is the next one's turn. */
const BATCH = 125;

/** Microseconds a request, for each contender and round. All get the same requests, each in a process of its own. */
async function race({ issuer, scratch, authorizerDir }, { warmUps, rounds, nextRound }) {
  await using children = new AsyncDisposableStack();
  const env = { ...issuer.environment, API_BASE_URL: issuer.url };
  const contenders = ["realmgate", ...PEERS].map((name) => {
    const folder = name === "realmgate" ? authorizerDir : bundlePeer(name, scratch);
    return { name, times: [], child: children.use(startChild("warm.ts", { folder, env })) };
  });

  for (let round = 0; round < warmUps + rounds; round++) {
    const requests = await nextRound();
    for (const { times } of contenders) times.push(0);
    for (let start = 0; start < requests.length; start += BATCH) {
      const batch = requests.slice(start, start + BATCH);
      const events = batch.map(({ event }) => JSON.stringify(event));
      const expected = batch.map(({ status }) => status);
      for (const { name, child, times } of rotated(contenders, round + start / BATCH)) {
        const { ms, statuses } = await child.ask(events);
        assert.deepEqual(statuses, expected, `${name} gave a wrong answer.`);
        times[round] += (1000 * ms) / requests.length;
      }
    }
  }
  const logs = contenders.map(({ child }) => readFileSync(child.logFile, "utf8"));
  assert.equal(new Set(logs).size, 1, "The contenders' logs differ.");
  return Object.fromEntries(contenders.map(({ name, times }) => [name, times.slice(warmUps)]));
}

export async function realisticMix(bench) {
  const times = await race(bench, { warmUps: 15, rounds: 31, nextRound: await mixedTraffic(bench.issuer, 2000) });
  return { ...ratioOf(times["aws-jwt-verify"], times.realmgate), details: describeTimes(times, "µs") };
}

export async function everyTokenNew(bench) {
  // The warm-up fills the cache, so that every timed token also evicts one.
  const times = await race(bench, { warmUps: 40, rounds: 81, nextRound: newTokenTraffic(bench.issuer, 250) });
  return { ...ratioOf(times.realmgate, times.jose), details: describeTimes(times, "µs") };
}
