// A token's `sid` is what the revocation list names. With its series in it, a session's tokens can be revoked while the
// session goes on, and a verifier of any release sees that.

export const sidOf = (sessionId: string, tokenSeries = 0): string =>
  tokenSeries ? `${sessionId}.${tokenSeries}` : sessionId;

export const sessionIdIn = (sid: string): string => sid.replace(/\.\d+$/, "");
