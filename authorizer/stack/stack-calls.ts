// How the stack calls the app: it invokes the app's function directly, with an event that the gateway cannot make.

/** The client id of the machine that makes such a call. */
export const STACK_CLIENT_ID = "realmgate";

export interface StackCall {
  method: string;
  /** One of the app's routes, without basePath. */
  path: string;
  /** JSON. */
  body?: string;
}

/** What the app's function is invoked with. The gateway's event has a fixed set of keys, and this is none of them. */
export interface StackCallEvent {
  stackCall: StackCall;
}

/** What the function gives back. */
export interface StackCallResult {
  status: number;
}

/** How the app's variable `REALMGATE_CALLS` lists a call that the config declares. */
export const nameOfCall = ({ method, path }: StackCall): string => `${method} ${path}`;
