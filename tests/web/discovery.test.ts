import { afterAll, expect, test } from "vitest";
import { discover } from "../../web/lib/providers/issuers.ts";
import { listen, sendJson } from "../support/servers.ts";

const server = await listen();
afterAll(server.stop);

test.each([
  ["another-issuer", { issuer: "https://other.example" }, "names the issuer https://other.example"],
  ["keys-over-http", { jwks_uri: "http://keys.example/keys" }, "is not a discovery document"],
])("a discovery document is refused: %s", async (name, changes, message) => {
  const issuer = `${server.url}/${name}`;
  server.answer = (_request, response) => sendJson(response, { issuer, jwks_uri: `${issuer}/keys`, ...changes });
  await expect(discover(issuer)).rejects.toThrow(message);
});
