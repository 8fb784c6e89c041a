import { ifProtected, seen } from "../../seen.js";

export async function getServerSideProps({ req, query }) {
  return { props: { text: await seen("forget" in query ? undefined : req, ifProtected(req.url, req)) } };
}

export default function Page({ text }) {
  return <main>{text}</main>;
}
