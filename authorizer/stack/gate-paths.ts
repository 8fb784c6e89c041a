// How one address is shared by the gate and the app.
import { authPath, REALMS } from "./realms.ts";

/** What the gate serves, each with everything below it. The rest is the app's. */
export const GATE_PATHS = ["/sso", ...REALMS.map(authPath), "/api/sso/internal/admin"];

/** Explains a refusal that could not be shown where it happened, such as a server action's. */
export const REFUSED_PATH = "/sso/refused";

/** Answers a POST with no body, for `realmgate smoke`: a streamed answer with none is reported to hang on AWS. */
export const NO_BODY_PATH = "/sso/public/no-body";

export const isAtOrBelow = (prefix: string, path: string): boolean => `${path}/`.startsWith(`${prefix}/`);

export const isGatePath = (path: string): boolean => GATE_PATHS.some((prefix) => isAtOrBelow(prefix, path));
