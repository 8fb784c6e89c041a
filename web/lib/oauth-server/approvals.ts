// A code that a signed-in user has approved becomes a session of its own, once.
import { randomBytes } from "node:crypto";
import type { Realm } from "#authorizer/stack/realms.ts";
import { report } from "#runtime/support/problem.ts";
import { secretFingerprint } from "../keys/encryption.ts";
import { endSession } from "../sessions/endings.ts";
import { idleLimitFromNow, type Session, sessions } from "../sessions/records.ts";
import { findApprover } from "../sessions/sign-out.ts";
import type { SignedIn } from "../sessions/signed-in.ts";
import { shareUpstream } from "../sessions/upstream.ts";
import type { Records, Stored } from "../store/records.ts";

export interface Approval {
  approvingSession: string;
  /** Which `authSecret` it was given under, so that it dies with that secret as the approving cookie does. */
  fingerprint: string;
}

export interface ApprovedCode extends Stored, Partial<Approval> {
  /** The session that it has become. */
  redeemedAs?: string;
}

export const randomText = (): string => randomBytes(24).toString("base64url");

export const approvalBy = async (realm: Realm, { id }: Session): Promise<Approval> => ({
  approvingSession: id,
  fingerprint: await secretFingerprint(realm),
});

/** Who holds the new session: a command line with its token, or a client with its grant. */
type Holder = Pick<Session, "client" | "token" | "grant">;

/** Returns a session that ends when the approver's would, and gets its roles from the same sign-in at the provider. */
async function sessionApprovedBy(
  realm: Realm,
  { session: approver, user }: SignedIn,
  holder: Holder,
): Promise<Session> {
  const { userId, signedInAt, authenticatedAt, roles, memberships, checkedAt, endsAt } = approver;
  const { provider, providerName, providerTerms, providerDeclaration } = approver;
  return {
    ...{ userId, personName: user.name, signedInAt, authenticatedAt, roles, memberships, checkedAt, endsAt },
    ...{ provider, providerName, providerTerms, providerDeclaration },
    ...holder,
    ...idleLimitFromNow(realm),
    id: randomText(),
    createdAt: new Date().toISOString(),
    fingerprint: await secretFingerprint(realm),
    upstreamId: await shareUpstream(realm, approver),
  };
}

/** Makes a code's session, and returns what `answerFor` makes of it; or undefined if the code is spent or its approver has gone. */
export async function redeem<Answer>(
  realm: Realm,
  codes: Records<ApprovedCode>,
  code: ApprovedCode,
  holder: Holder,
  answerFor: (signedIn: SignedIn) => Promise<Answer | undefined>,
): Promise<Answer | undefined> {
  const { approvingSession = "" } = code;
  // RFC 6749 §4.1.2: a code is good once.
  if (code.redeemedAs) return undefined;
  if (code.fingerprint !== (await secretFingerprint(realm))) return undefined;
  const approver = await findApprover(realm, approvingSession);
  if (!approver) return undefined;

  const session = await sessionApprovedBy(realm, approver, holder);
  let isRedeemed = false;
  try {
    await sessions(realm).create(session);
    // The approver is read again: either "sign out everywhere" or the taking of a role sees the new session, or this sees that.
    const user = (await findApprover(realm, approvingSession))?.user;
    if (!user) return undefined;
    const answer = await answerFor({ user, session });
    if (!answer) return undefined;
    // The code is spent last, so that a failure on the way leaves it good for another try.
    isRedeemed = await codes.claim(code.id, { redeemedAs: session.id }, { redeemedAs: undefined });
    return isRedeemed ? answer : undefined;
  } finally {
    if (!isRedeemed) await endSession(realm, session.id, { cause: "interrupted" }).catch(report);
  }
}
