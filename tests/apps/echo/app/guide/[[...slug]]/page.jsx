import { decoded, served } from "../../../served.js";

export default async function Page({ params }) {
  return <main>{served("/guide", decoded((await params).slug))}</main>;
}
