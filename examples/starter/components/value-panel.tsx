"use client";
import { type ReactNode, useEffect, useState } from "react";
import { request, type User } from "../lib/request";
import { useTask } from "../lib/use-task";
import { Card } from "./card";
import { Failure } from "./failure";
import { TextForm } from "./text-form";

interface Answer {
  value: string | null;
}

export function ValuePanel({ user }: { user: User }): ReactNode {
  const { realm } = user;
  const path = `/api/sso/${realm}/value`;
  const { run: load, ...loading } = useTask();
  const saving = useTask();
  const [stored, setStored] = useState<Answer>();

  useEffect(() => {
    // A slow first read must not replace what has been saved since.
    load(() => request<Answer>(user, path).then((answer) => setStored((saved) => saved ?? answer)));
  }, [load, user, path]);

  // The text stays in its field, so that a second press saves the same value and not an empty one.
  const save = ({ value }: HTMLInputElement) =>
    saving.run(async () => setStored(await request<Answer>(user, path, { method: "POST", body: { value } })));

  const placeholder = stored ? "Nothing is saved yet." : loading.error ? "It could not be read." : "Loading…";
  return (
    <Card title={realm === "public" ? "Your value" : "The staff value"}>
      <p className="muted">
        {realm === "public" ? "Each user has their own, at " : "Viewers read it and admins change it, at "}
        <code>{path}</code>.
      </p>
      <output>
        <pre className={stored?.value ? undefined : "muted"}>{stored?.value || placeholder}</pre>
      </output>
      <TextForm label="New value" action="Save" busy={saving.busy} onSubmit={save} />
      <Failure error={saving.error ?? (stored ? undefined : loading.error)} />
    </Card>
  );
}
