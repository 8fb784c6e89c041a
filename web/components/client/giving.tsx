"use client";
// The controls with which an admin gives a role, of their own accord or in answer to a request.
import { type ReactNode, useState } from "react";
import { Action } from "./action.tsx";

const HOUR_MS = 3_600_000;
const TERMS = { always: "For good", hour: "For an hour", day: "For a day", date: "Until a date" };
type Term = keyof typeof TERMS;

/**
 * Gives the fields for how long, and the `until` that they stand for.
 * @param renderedAt By the server's clock, since the browser's may be wrong.
 */
function useTerm(renderedAt: number): { fields: ReactNode; until(): string | undefined } {
  const [term, setTerm] = useState<Term>("always");
  const [lastDay, setLastDay] = useState("");
  const [clockAheadMs] = useState(() => Date.now() - renderedAt);
  function until(): string | undefined {
    if (term === "always") return undefined;
    if (term !== "date") return new Date(Date.now() - clockAheadMs + (term === "day" ? 24 : 1) * HOUR_MS).toISOString();
    if (!lastDay) throw new Error("Choose the last day.");
    return new Date(`${lastDay}T23:59:59`).toISOString();
  }
  const fields = (
    <>
      <select
        aria-label="For how long"
        autoComplete="off"
        value={term}
        onChange={({ target }) => setTerm(target.value as Term)}
      >
        {Object.entries(TERMS).map(([value, label]) => (
          <option key={value} value={value}>
            {label}
          </option>
        ))}
      </select>
      {term === "date" && (
        <input
          type="date"
          aria-label="Last day"
          max="9999-12-30"
          value={lastDay}
          onChange={({ target }) => setLastDay(target.value)}
        />
      )}
    </>
  );
  return { fields, until };
}

export function GiveRole({
  rolesPath,
  roles,
  renderedAt,
}: {
  rolesPath: string;
  roles: string[];
  renderedAt: number;
}): ReactNode {
  const [role, setRole] = useState(roles[0]);
  const { fields, until } = useTerm(renderedAt);
  return (
    <div className="row">
      <select aria-label="Role" autoComplete="off" value={role} onChange={({ target }) => setRole(target.value)}>
        {roles.map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
      {fields}
      <Action method="PUT" path={`${rolesPath}/${role}`} body={() => ({ until: until() })} className="primary">
        Give role
      </Action>
    </div>
  );
}

export function DecideRequest({ path, renderedAt }: { path: string; renderedAt: number }): ReactNode {
  const { fields, until } = useTerm(renderedAt);
  return (
    <div className="row">
      {fields}
      <Action method="POST" path={path} body={() => ({ approve: true, until: until() })} className="primary">
        Approve
      </Action>
      <Action method="POST" path={path} body={{ approve: false }}>
        Decline
      </Action>
    </div>
  );
}
