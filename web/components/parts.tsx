import type { ReactNode } from "react";

export function Card({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <section className="card" aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

export function Alert({ children }: { children: ReactNode }): ReactNode {
  return children ? (
    <p className="notice" role="alert">
      {children}
    </p>
  ) : null;
}

export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="facts">
      {Object.entries(facts).flatMap(([name, value]) => [
        <dt key={name}>{name}</dt>,
        <dd key={`${name} value`}>{value}</dd>,
      ])}
    </dl>
  );
}

export function Roles({ roles }: { roles: readonly string[] }): ReactNode {
  if (roles.length === 0) return <span className="muted">None</span>;
  return roles.map((role) => (
    <span key={role} className="badge">
      {role}
    </span>
  ));
}

/** Isolated, so that a right-to-left name does not reorder the text around it. */
export function Name({ name }: { name: string }): ReactNode {
  return <bdi>{name || "No name"}</bdi>;
}

/** What tells two users of one name apart. Only the id is sure to. */
export function Identifiers({ sub, address, login }: { sub: string; address?: string; login?: string }): ReactNode {
  return (
    <div className="identifiers muted">
      {address && <bdi>{address}</bdi>}
      {login && <bdi>@{login}</bdi>}
      <code>{sub}</code>
    </div>
  );
}

/** The user's picture, over the first letter of their name, which shows when there is none or it does not load. */
export function Avatar({ name, picture }: { name: string; picture?: string }): ReactNode {
  return (
    <span className="avatar" aria-hidden="true">
      {[...name][0]?.toUpperCase()}
      {picture && <img src={picture} alt="" referrerPolicy="no-referrer" />}
    </span>
  );
}
