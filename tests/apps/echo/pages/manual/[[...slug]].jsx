import { served } from "../../served.js";

export const getStaticPaths = () => ({ paths: ["/manual", "/manual/payroll"], fallback: "blocking" });
export const getStaticProps = ({ params }) => ({
  props: { text: served("/manual", params.slug), madeAt: params.slug?.[0] === "renewed" && Date.now() },
});

export default function Manual({ text }) {
  return <main>{text}</main>;
}
