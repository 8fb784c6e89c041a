// The entry point of the app's function under `realmgate local --dev`. It hands each invocation to the process of
// `next dev`, where the guard is.
import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { pipeline } from "node:stream/promises";
import { variable } from "../support/environment.ts";
import { INVOCATION_PATH } from "./invocation-path.ts";

export const handler = awslambda.streamifyResponse(async (event: unknown, stream) => {
  const outgoing = request(variable("REALMGATE_DEV_ORIGIN") + INVOCATION_PATH, { method: "POST", agent: false });
  const [answer] = (await once(outgoing.end(JSON.stringify(event)), "response")) as [IncomingMessage];
  await pipeline(answer, stream);
});
