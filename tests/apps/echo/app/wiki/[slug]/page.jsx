import { decoded, served } from "../../../served.js";

export default async function Page({ params }) {
  return <main>{served("/wiki", decoded((await params).slug))}</main>;
}
