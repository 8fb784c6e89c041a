import type { ReactNode } from "react";
import { requireCaller } from "realmgate/next";
import { SessionCard } from "../../components/session-card";

export default async function Profile(): Promise<ReactNode> {
  const { realm } = await requireCaller({ method: "GET", path: "/profile" });
  return (
    <>
      <h1>Profile</h1>
      <SessionCard realm={realm} />
    </>
  );
}
