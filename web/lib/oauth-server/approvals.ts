// A code that a signed-in person has approved becomes a session of its own, once.
import { randomBytes } from "node:crypto";
import type { Realm } from "#authorizer/stack/realms.ts";
import { report } from "#runtime/support/problem.ts";
import { secretFingerprint } from "../keys/encryption.ts";
import { findApprover } from "../sessions/approvers.ts";
import { endSession } from "../sessions/endings.ts";
import { idleLimitFromNow, type Session, sessions } from "../sessions/records.ts";
import type { SignedIn } from "../sessions/signed-in.ts";
import { shareUpstream } from "../sessions/upstream.ts";
import type { Records, Stored } from "../store/records.ts";

export interface Approval {
  approvingSession: string;
  /** So that it dies with `authSecret`, as the approving cookie does. */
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

type Kind = Pick<Session, "client" | "token" | "grant">;

/** It ends when the approving one would have, and gets its roles from the same sign-in at the provider. */
async function sessionAfter(realm: Realm, parent: Session, kind: Kind): Promise<Session> {
  const { userId, personName, signedInAt, authenticatedAt, roles, checkedAt, endsAt } = parent;
  const { provider, providerName, providerTerms, providerDeclaration } = parent;
  return {
    ...{ userId, personName, signedInAt, authenticatedAt, roles, checkedAt, endsAt },
    ...{ provider, providerName, providerTerms, providerDeclaration },
    ...kind,
    ...idleLimitFromNow(realm),
    id: randomText(),
    createdAt: new Date().toISOString(),
    fingerprint: await secretFingerprint(realm),
    upstreamId: realm === "internal" ? await shareUpstream(parent) : undefined,
  };
}

/**
 * Nothing, when the code is spent or its approver has gone. The code is spent last, so that a failure on the way leaves
 * it good for another try.
 */
export async function redeem<Answer>(
  realm: Realm,
  codes: Records<ApprovedCode>,
  code: ApprovedCode,
  kind: Kind,
  answerFor: (signedIn: SignedIn) => Promise<Answer | undefined>,
): Promise<Answer | undefined> {
  const { approvingSession = "", fingerprint, redeemedAs } = code;
  const isGood = !redeemedAs && fingerprint === (await secretFingerprint(realm));
  const approver = isGood && (await findApprover(realm, approvingSession));
  if (!approver) return undefined;

  const session = await sessionAfter(realm, approver.session, kind);
  let answer: Answer | undefined;
  try {
    await sessions(realm).create(session);
    // Asked again now that the new session exists: either "sign out everywhere" sees it, or this sees the sign-out.
    const made = (await findApprover(realm, approvingSession)) && (await answerFor({ ...approver, session }));
    if (made && (await codes.claim(code.id, { redeemedAs: session.id }, { redeemedAs: undefined }))) answer = made;
    return answer;
  } finally {
    if (!answer) await endSession(realm, session.id, { cause: "interrupted" }).catch(report);
  }
}
