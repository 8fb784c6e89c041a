// The entry point that infra/first-release/ puts around a project's own web/, which enforces the policy in its proxy.ts.
// It takes out of each request what would make Next.js render another route than the one that was judged.
import type { APIGatewayProxyEvent } from "aws-lambda";
import { isInternalHeader, isInternalQueryKey } from "./next-server/internal-fields.ts";

type Handler = (event: APIGatewayProxyEvent, ...rest: unknown[]) => Promise<void>;

const server: { handler: Handler } = await import(new URL("server.mjs", import.meta.url).href);

function without<Fields extends object | null>(fields: Fields, isUnwanted: (name: string) => boolean): Fields {
  return fields && (Object.fromEntries(Object.entries(fields).filter(([name]) => !isUnwanted(name))) as Fields);
}

export const handler = awslambda.streamifyResponse((event: APIGatewayProxyEvent, stream, context) => {
  const cleaned = {
    ...event,
    headers: without(event.headers, isInternalHeader),
    multiValueHeaders: without(event.multiValueHeaders, isInternalHeader),
    queryStringParameters: without(event.queryStringParameters, isInternalQueryKey),
    multiValueQueryStringParameters: without(event.multiValueQueryStringParameters, isInternalQueryKey),
  };
  return server.handler(cleaned, stream, context);
});
