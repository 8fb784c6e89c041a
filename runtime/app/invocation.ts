// One invocation of the app's function, in a deploy and under `realmgate local --dev` alike.

import type { Writable } from "node:stream";
import type { APIGatewayProxyEvent } from "aws-lambda";
import type { Site } from "../../authorizer/policy/site.ts";
import { profilesTableName } from "../../authorizer/stack/profiles.ts";
import type { StackCallEvent } from "../../authorizer/stack/stack-calls.ts";
import { compressing } from "../guard/compression.ts";
import { createGuard, type Guard, readArchived } from "../guard/create.ts";
import { guarded } from "../guard/guard.ts";
import { incomingOf, respond } from "../guard/lambda.ts";
import { readProfiles } from "../store/profiles.ts";
import { settle } from "../support/background.ts";
import { optionalVariable, variable } from "../support/environment.ts";
import { type App, appBackend } from "./backend.ts";
import { answerStackCall, currentStackCall } from "./stack-call.ts";

export type AppEvent = APIGatewayProxyEvent | StackCallEvent;

/** @param root The folder of the function's archive. */
export function createAppGuard(root: string): Guard {
  const revocationTable = optionalVariable("REALMGATE_ENDED_TABLE");
  return createGuard(readArchived<Site>(root, "site.json"), variable("REALMGATE_URL"), undefined, {
    readProfiles: revocationTable ? (subs) => readProfiles(profilesTableName(revocationTable), subs) : undefined,
    stackCall: currentStackCall,
  });
}

export function appHandler(guard: Guard, app: App & { compress: boolean }) {
  const backend = appBackend(app);
  return async (event: AppEvent, stream: Writable): Promise<void> => {
    if ("stackCall" in event) {
      stream.end(JSON.stringify(await answerStackCall(event.stackCall, guard, backend)));
      return;
    }
    const request = incomingOf(event);
    const serve = guarded(request, guard, backend);
    await respond(request, stream, (reply) => serve(app.compress ? compressing(reply, request) : reply));
    await settle();
  };
}
