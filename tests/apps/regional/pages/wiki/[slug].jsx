export const getStaticPaths = () => ({ paths: [{ params: { slug: "payroll" }, locale: "de" }], fallback: "blocking" });

export const getStaticProps = ({ locale, params: { slug } }) => ({
  props: { text: `${slug === "payroll" ? "PRIVATE" : slug}-${locale}` },
});

export default function Wiki({ text }) {
  return <main>{text}</main>;
}
