import { authPath, isRealm, PROVIDER_IDS, type Realm, tokenCookieName } from "../authorizer/stack/realms.ts";

interface Answer {
  status(): number;
  url(): string;
  headers(): Record<string, string>;
}

/** What is used of Playwright's `Page` or `BrowserContext`, whose `request` shares the browser's cookies. */
interface Browser {
  request: { get(url: string, options: { maxRedirects: number }): Promise<Answer> };
}

export interface SignInOptions {
  /**
   * The id of one of `providers`.
   * @default GitHub for the public, and Entra ID for staff
   */
  provider?: string;
  /** The stack's `url`. It is needed unless Playwright has it as `baseURL`. */
  url?: string;
}

const nextAddress = (answer: Answer): URL | null => URL.parse(answer.headers().location ?? "", answer.url());

/**
 * Signs a browser in to the local stack as a persona, through the real sign-in. It opens no page.
 * @example await signIn(page, "internal", "viewer");
 */
export async function signIn(
  browser: Browser,
  realm: Realm,
  persona: string,
  options: SignInOptions = {},
): Promise<void> {
  if (!isRealm(realm)) throw new TypeError('signIn needs a realm and a persona, as in signIn(page, "public", "octo").');
  const { provider = PROVIDER_IDS[realm], url = "" } = options;
  const get = (address: string | URL): Promise<Answer> => browser.request.get(String(address), { maxRedirects: 0 });
  const failure = (cause: string): Error => new Error(`${persona} could not sign in to the ${realm} realm: ${cause}`);

  const query = new URLSearchParams({ provider });
  const atProvider = nextAddress(await get(`${url.trim().replace(/\/$/, "")}${authPath(realm)}/sign-in?${query}`));
  if (atProvider?.hostname !== "127.0.0.1" || !atProvider.searchParams.has("state")) {
    throw failure(`the stack has no stand-in for a provider "${provider}" there. Name one in { provider }.`);
  }
  atProvider.searchParams.set("persona", persona);
  const approval = await get(atProvider);
  if (approval.status() !== 302) throw failure(`the data folder's personas.json has no such persona for ${provider}.`);
  const arrival = await get(String(nextAddress(approval)));
  if (new RegExp(`^${tokenCookieName(realm)}=[^;]`, "m").test(arrival.headers()["set-cookie"] ?? "")) return;
  throw failure(`the gate refused them (${nextAddress(arrival)?.searchParams.get("error") ?? arrival.status()}).`);
}
