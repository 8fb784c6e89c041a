import { Suspense } from "react";
import { requireCaller, signedInAs } from "realmgate/next";

async function Caller() {
  const [caller, user] = await Promise.all([
    requireCaller({ method: "GET", path: "/reports" }),
    signedInAs("internal"),
  ]);
  return <p>{`caller-${caller.name}-${user.name}`}</p>;
}

export default function Reports() {
  return (
    <main>
      PRIVATE-static
      <Suspense>
        <Caller />
      </Suspense>
    </main>
  );
}
