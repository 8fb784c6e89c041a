import { seen } from "../../seen.js";

export const dynamic = "force-static";
export const revalidate = 1;

export default async function Page() {
  return <main>{`page-${await seen()}stamp-${Date.now()}`}</main>;
}
