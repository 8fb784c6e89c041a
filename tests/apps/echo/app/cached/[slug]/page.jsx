import { decoded, served } from "../../../served.js";

export const generateStaticParams = () => [{ slug: "payroll" }, { slug: "lunch" }];

export default async function Page({ params }) {
  return <main>{served("/cached", decoded((await params).slug))}</main>;
}
