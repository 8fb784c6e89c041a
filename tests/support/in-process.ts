import { problemResponse } from "../../runtime/http/route.ts";
import { answerAuthRequest } from "../../web/lib/endpoints/table.ts";

/** A transport for `Client` that runs the auth endpoints in this process, with its clock and its environment. */
export async function inProcess(origin, address, { method, headers, json, body } = {}) {
  const request = new Request(new URL(address, origin), {
    method,
    headers,
    body: body ?? (json && JSON.stringify(json)),
  });
  const [, , , realm, ...path] = new URL(request.url).pathname.split("/");
  const response = await answerAuthRequest(request, realm, path.join("/")).catch(problemResponse);
  const answered = { "set-cookie": response.headers.getSetCookie(), location: response.headers.get("location") };
  return { status: response.status, headers: answered, json: await response.json().catch(() => undefined) };
}
