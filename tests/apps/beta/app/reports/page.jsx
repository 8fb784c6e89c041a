import { requireCaller } from "realmgate/next";

export default async function Reports() {
  const { name, roles } = await requireCaller({ method: "GET", path: "/reports" });
  return <main>{`Reports for ${name}, who holds ${roles}`}</main>;
}
