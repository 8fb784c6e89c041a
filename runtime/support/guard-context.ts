import type { RequestVerifier } from "../../authorizer/policy/request-verifier.ts";
import type { Site } from "../../authorizer/policy/site.ts";
import type { Profile } from "../../authorizer/stack/profiles.ts";
import type { Realm } from "../../authorizer/stack/realms.ts";
import type { StackCall } from "../../authorizer/stack/stack-calls.ts";
import { misconfigured } from "./environment.ts";

/** What the guard shares with the code behind it, so that both verify tokens with the same keys and revocation list. */
export interface GuardContext {
  verifier: RequestVerifier;
  site: Site;
  /** The realms in use, in the order in which an open route looks for its user. */
  realmOrder: Realm[];
  baseUrl: string;
  /** Runs work outside Next.js's render. A prerender takes any look at the clock for the page's own, and gives up. */
  outsideRender<Result>(work: () => Result): Result;
  /** Absent where the stack has no table of profiles. */
  readProfiles?(subs: string[]): Promise<Profile[]>;
  /** Returns the stack's call that the running code is answering, if it is answering one. */
  stackCall?(): StackCall | undefined;
}

/** What `realmgate/testing` puts in the guard's place. It stands in for Next.js's request and for DynamoDB too. */
export interface TestContext extends GuardContext {
  headers: Pick<Headers, "get">;
  /** Returns an `ItemStore`, whose type this layer does not know. */
  tableNamed(name: string): unknown;
}

// Next.js bundles this module apart from the guard, so they meet on the global object.
const CONTEXT = Symbol.for("realmgate.guard");
const TEST_CONTEXTS = Symbol.for("realmgate.tests");

interface Holder {
  [CONTEXT]?: GuardContext & { guard: RequestVerifier };
  [TEST_CONTEXTS]?: { getStore(): TestContext | undefined };
}

const holder = globalThis as Holder;

/** An app in a workspace may bundle an earlier release's realmgate/next, which knows the verifier as `guard`. */
export function shareGuardContext(context: GuardContext): void {
  holder[CONTEXT] = { ...context, guard: context.verifier };
}

/** Shares it with code that has a global object of its own, as on the edge runtime. */
export function shareGuardContextWith(otherGlobal: object): void {
  (otherGlobal as Holder)[CONTEXT] ??= holder[CONTEXT];
}

/** Returns the one store of tests' contexts, which the first caller makes. */
export function testContexts<Store extends NonNullable<Holder[typeof TEST_CONTEXTS]>>(make: () => Store): Store {
  holder[TEST_CONTEXTS] ??= make();
  return holder[TEST_CONTEXTS] as Store;
}

export const hasGuard = (): boolean => holder[CONTEXT] !== undefined;

/** Behind a guard there is none, whatever the app has imported. */
export const testContext = (): TestContext | undefined => (hasGuard() ? undefined : holder[TEST_CONTEXTS]?.getStore());

export const findGuardContext = (): GuardContext | undefined => holder[CONTEXT] ?? testContext();

export function guardContext(): GuardContext {
  const context = findGuardContext();
  if (!context) throw misconfigured("No realmgate guard stands before this server.");
  return context;
}

/** Returns the path of the app's home page. */
export const homePath = (): string => guardContext().site.basePath || "/";
