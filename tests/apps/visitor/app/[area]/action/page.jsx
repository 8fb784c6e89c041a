import { redirect } from "next/navigation";
import { ifProtected, seen } from "../../../seen.js";

async function act(form) {
  "use server";
  const path = `/${form.get("area")}/action`;
  redirect(`/shared?action-${await seen(undefined, ifProtected(path, { method: "POST", path }))}`);
}

export default function Page() {
  return <form action={act} />;
}
