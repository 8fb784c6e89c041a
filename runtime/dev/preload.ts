// Loaded into `next dev`, where it puts the same guard and hooks before Next.js as a deploy has.
import { Server } from "node:net";
import { json } from "node:stream/consumers";
import type { APIGatewayProxyEvent } from "aws-lambda";
import type { AppFacts, Site } from "../../authorizer/site.ts";
import { appHandler } from "../app/invocation.ts";
import { loadSecrets } from "../app/secrets.ts";
import { variable } from "../environment.ts";
import { openCheckpoint, readArchived } from "../guard/checkpoint.ts";
import { beforeDevServer, serveDevFile } from "../next-server/development.ts";
import { installHooks } from "../next-server/server.ts";
import { INVOCATION_PATH } from "./invocation-path.ts";

/** Next.js builds `request.url` from the port that it listens on, and browsers know only the site's. */
function answerAsPort(ownPort: number, sitePort: number): void {
  const address = Server.prototype.address;
  Server.prototype.address = function () {
    const found = address.call(this);
    return typeof found === "object" && found?.port === ownPort ? { ...found, port: sitePort } : found;
  };
}

await loadSecrets();
const archive = variable("REALMGATE_DEV_ARCHIVE");
const checkpoint = openCheckpoint(readArchived<Site>(archive, "site.json"), variable("REALMGATE_URL"));
answerAsPort(Number(new URL(variable("REALMGATE_DEV_ORIGIN")).port), Number(new URL(checkpoint.baseUrl).port));
installHooks();

beforeDevServer((server) => {
  const facts = readArchived<Pick<AppFacts, "imagePath" | "compress">>(archive, "server.json");
  const handle = appHandler(checkpoint, { ...facts, start: async () => server });
  return async (req, res) => {
    if (req.url !== INVOCATION_PATH) return serveDevFile(server, checkpoint.site, req, res);
    await handle((await json(req)) as APIGatewayProxyEvent, res).catch((error: Error) => res.destroy(error));
  };
});
