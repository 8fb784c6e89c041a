import { Suspense } from "react";
import { can, currentUser, getUsers, requireCaller, signedInAs } from "realmgate/next";

async function Caller() {
  const [caller, user] = await Promise.all([
    requireCaller({ method: "GET", path: "/account" }),
    signedInAs("internal"),
  ]);
  const [current] = await getUsers([(await currentUser()).sub]);
  const may = await Promise.all(["/reports", "/sso/internal/admin", "/unlisted"].map((path) => can("GET", path)));
  return <p>{`caller-${caller.name}-${user.name}-${current.name}-${may}`}</p>;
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
