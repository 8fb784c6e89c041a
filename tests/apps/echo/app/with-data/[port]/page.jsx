export const generateStaticParams = () => [];

export default async function WithData({ params }) {
  const { port } = await params;
  const answer = await fetch(`http://127.0.0.1:${port}`, { cache: "force-cache", next: { tags: [`data-${port}`] } });
  return <main>{await answer.text()}</main>;
}
