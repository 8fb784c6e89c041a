import { served } from "../../served.js";

export const getServerSideProps = ({ params }) => ({ props: { text: served("/notes", params.slug) } });

export default function Note({ text }) {
  return <main>{text}</main>;
}
