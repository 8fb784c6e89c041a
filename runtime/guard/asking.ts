// The part of a refusal page on which a user asks for a role, and sees what has become of that.
import { rolesToAskFor } from "../../authorizer/policy/missing-roles.ts";
import { ACCESS_REQUESTS_PATH, MAX_REASON_LENGTH, type OwnRequest } from "../../authorizer/stack/access-requests.ts";
import { authPath, type Realm, sessionCookieName } from "../../authorizer/stack/realms.ts";
import { cookiePairs } from "../../authorizer/tokens/credentials.ts";
import { report } from "../support/problem.ts";
import { escaped, hiddenFields } from "./plain-page.ts";
import type { Refusal, RequestAccess } from "./request-access.ts";

function statusText({ role, status, askAgainAt }: OwnRequest): string {
  const request = `Your request for the role ${role}`;
  if (status === "pending") return `${request} is pending. This page opens once an admin has approved it.`;
  if (status === "granted") return `${request} was granted.`;
  const again = askAgainAt ? ` You can ask again after ${askAgainAt.slice(0, 16).replace("T", " ")} UTC.` : "";
  return `${request} was declined.${again}`;
}

function form(realm: Realm, roles: string[], fields: Record<string, string>): string {
  const options = roles.map((role) => `<option>${escaped(role)}</option>`).join("");
  const choice =
    roles.length > 1
      ? `<label>Role<select name="role">${options}</select></label>`
      : hiddenFields({ role: `${roles}` });
  return `<form method="post" action="${authPath(realm)}/${ACCESS_REQUESTS_PATH}">${hiddenFields(fields)}${choice}
<label>Why do you need access?<textarea name="reason" rows="3" maxlength="${MAX_REASON_LENGTH}" required></textarea></label>
<button>Ask for access</button></form>`;
}

/** In an outage it knows of none, and the form is shown: asking twice makes one request. */
function ownRequests({ guard, refreshed }: RequestAccess, realm: Realm): Promise<OwnRequest[]> {
  const start = `${sessionCookieName(guard.baseUrl, realm)}=`;
  const session = cookiePairs(refreshed.cookie).find((pair) => pair.startsWith(start));
  if (!session || refreshed.outages[realm]) return Promise.resolve([]);
  return guard.readOwnRequests(realm, session).catch((error: unknown) => {
    report(error);
    return [];
  });
}

/** Returns that part's HTML, or undefined if no assignable role would open the page. */
export async function askingPart(
  access: RequestAccess,
  { denial, method, path }: Refusal,
  next: string,
): Promise<string | undefined> {
  const { caller } = denial;
  const roles = rolesToAskFor(denial, access.guard.policy, { method, path }, access.guard.admission);
  if (!caller || roles.length === 0) return undefined;
  const requests = (await ownRequests(access, caller.realm)).filter(({ role }) => roles.includes(role));
  const underWay = requests.find(({ status }) => status !== "declined");
  const statuses = (underWay ? [underWay] : requests).map((one) => `<p role="status">${escaped(statusText(one))}</p>`);
  const open = roles.filter((role) => !requests.some((request) => request.role === role && request.askAgainAt));
  const wayOn = underWay
    ? '<a href="">Check again</a>'
    : open.length > 0 && form(caller.realm, open, { sub: caller.sub, method, path, next });
  const heading = requests.length > 0 ? "Your request" : "Ask for access";
  return `<section aria-labelledby="asking"><h2 id="asking">${heading}</h2>${statuses.join("")}${wayOn || ""}</section>`;
}
