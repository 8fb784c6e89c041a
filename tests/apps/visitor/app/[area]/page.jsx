import { ifProtected, seen } from "../../seen.js";

export default async function Page({ params }) {
  const path = `/${(await params).area}`;
  return <main>{`page-${await seen(undefined, ifProtected(path, { method: "GET", path }))}`}</main>;
}
