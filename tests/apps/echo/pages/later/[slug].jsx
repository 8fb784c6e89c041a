export const getStaticPaths = () => ({ paths: [], fallback: true });
export const getStaticProps = ({ params: { slug } }) =>
  slug === "gone" ? { notFound: true } : { props: { text: `later-${slug}` } };

export default function Later({ text = "loading" }) {
  return <main>{text}</main>;
}
