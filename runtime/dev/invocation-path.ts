/** Where `next dev` takes an invocation of the app's function. The local edge passes no request for it on. */
export const INVOCATION_PATH = "/realmgate-invocation";
