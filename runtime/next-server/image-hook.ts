// Next.js's image optimizer. It asks its own routing for a source of this site, and that request goes through the guard.
import type { IncomingMessage, ServerResponse } from "node:http";
import { errorAnswer } from "../http/exchange.ts";
import { whenLoaded } from "./module-hooks.ts";
import type { RequestState } from "./request-state.ts";

/** Next.js's default, for the versions that have no such setting. */
const MOST_SOURCE_BYTES = 50_000_000;

export const isRemoteImage = (query: Record<string, unknown> = {}): boolean =>
  typeof query.url === "string" && !query.url.startsWith("/");

/** Answers a request that Next.js has made of itself. */
export async function answerImageSource(
  state: RequestState,
  { req, res }: { req: IncomingMessage; res: ServerResponse },
  mostBytes = MOST_SOURCE_BYTES,
): Promise<void> {
  if (!state.checks.fetchImage) throw new Error("Next.js made a request of itself that realmgate did not expect.");
  const { status, headers, body } = await state.checks.fetchImage(req.url ?? "/", mostBytes);
  if (state.due === "image-source") state.due = undefined;
  // Some versions of Next.js answer 400 whatever the source did.
  if (status >= 400) state.replacement ??= errorAnswer(status, "bad-image", `The image's source answered ${status}.`);
  res.statusCode = status;
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value);
  res.end(body);
}

interface OptimizerModule {
  ImageOptimizerCache: { prototype: object };
}

/** Next.js would show a kept image to anybody. CloudFront keeps those that are open. */
export function hookImageCache(): void {
  whenLoaded<OptimizerModule>(/^server\/image-optimizer$/, ({ ImageOptimizerCache }) => {
    Object.assign(ImageOptimizerCache.prototype, { get: async () => null, set: async () => {} });
  });
}
