"use client";
import { type ReactNode, useEffect, useId, useRef, useState } from "react";
import { authPath, signInPath } from "#authorizer/stack/realms.ts";
import { Action } from "./action.tsx";
import { useSession } from "./session.tsx";

/** The dialog may open under the pointer, so its button waits until a double click is over. */
const DOUBLE_CLICK_MS = 600;
/** Tells the next page of this tab. An address would not do, since anybody could link to it. */
const DELETED = "realmgate.deleted";

/** A browser that blocks a site's data throws at the mere name. */
function tabStorage(): Storage | undefined {
  try {
    return sessionStorage;
  } catch {
    return undefined;
  }
}

interface Props {
  label: string;
  question: string;
  method: "POST" | "DELETE";
  path: string;
  onDone?: () => void;
  children: ReactNode;
}

/** A button that deletes only after a confirmation. */
export function ConfirmedDeletion({ label, question, children, ...action }: Props): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const headingId = useId();
  const [isArmed, setArmed] = useState(false);
  function open(): void {
    setArmed(false);
    dialog.current?.showModal();
    setTimeout(() => setArmed(true), DOUBLE_CLICK_MS);
  }
  return (
    <>
      <button type="button" className="danger" onClick={open}>
        {label}
      </button>
      <dialog ref={dialog} aria-labelledby={headingId}>
        <div className="stack">
          <h2 id={headingId}>{question}</h2>
          <p>{children}</p>
          <div className="row">
            <button type="button" onClick={() => dialog.current?.close()}>
              Cancel
            </button>
            <Action {...action} className="danger" isPaused={!isArmed}>
              Delete for good
            </Action>
          </div>
        </div>
      </dialog>
    </>
  );
}

export function DeleteOwnAccount(): ReactNode {
  const { realm } = useSession();
  function leave(): void {
    tabStorage()?.setItem(DELETED, "true");
    location.replace(signInPath(realm));
  }
  return (
    <ConfirmedDeletion
      label="Delete my account"
      question="Delete your account?"
      method="POST"
      path={`${authPath(realm)}/delete-user`}
      onDone={leave}
    >
      You are signed out everywhere, your apps lose their access, and the roles that an admin gave you are gone. Your
      name, e-mail address and picture are erased. This cannot be undone.
    </ConfirmedDeletion>
  );
}

/** Says so once, on the page that follows a deletion. */
export function DeletedNotice(): ReactNode {
  const [isDeleted, setDeleted] = useState(false);
  useEffect(() => {
    if (tabStorage()?.getItem(DELETED)) setDeleted(true);
    tabStorage()?.removeItem(DELETED);
  }, []);
  return isDeleted && <output className="notice">Your account has been deleted.</output>;
}
