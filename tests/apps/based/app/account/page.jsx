import { Suspense } from "react";
import { requireCaller, signedInAs } from "realmgate/next";

async function Caller() {
  const [caller, user] = await Promise.all([
    requireCaller({ method: "GET", path: "/account" }),
    signedInAs("internal"),
  ]);
  return <p>{`caller-${caller.name}-${user.name}`}</p>;
}

export default function Account() {
  return (
    <main>
      <Suspense>
        <Caller />
      </Suspense>
    </main>
  );
}
