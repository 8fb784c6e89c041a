import { cacheLife } from "next/cache";
import { cookies } from "next/headers";
import { Suspense } from "react";

async function stamp() {
  "use cache";
  cacheLife({ stale: 300, revalidate: 1, expire: 3600 });
  return Date.now();
}

const Personal = async () => <p>{`theme-${(await cookies()).get("theme")?.value}`}</p>;

export default async function Brief() {
  return (
    <main>
      <p>{`stamp-${await stamp()}`}</p>
      <Suspense>
        <Personal />
      </Suspense>
    </main>
  );
}
