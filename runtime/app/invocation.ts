// One invocation of the app's function, in a deploy and under `realmgate local --dev` alike.
import type { Writable } from "node:stream";
import type { APIGatewayProxyEvent } from "aws-lambda";
import { compressing } from "../guard/compression.ts";
import type { Guard } from "../guard/create.ts";
import { guarded } from "../guard/guard.ts";
import { incomingOf, respond } from "../guard/lambda.ts";
import { settle } from "../support/background.ts";
import { type App, appBackend } from "./backend.ts";

export function appHandler(guard: Guard, app: App & { compress: boolean }) {
  const backend = appBackend(app);
  return async (event: APIGatewayProxyEvent, stream: Writable): Promise<void> => {
    const request = incomingOf(event);
    const serve = guarded(request, guard, backend);
    await respond(request, stream, (reply) => serve(app.compress ? compressing(reply, request) : reply));
    await settle();
  };
}
