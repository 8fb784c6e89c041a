import { notFound } from "next/navigation";

export const revalidate = 1;
export const generateStaticParams = () => [];

export default async function Regenerated({ params }) {
  const { port } = await params;
  const options = { next: { revalidate: 3600, tags: [`data-${port}`] } };
  const answer = await fetch(`http://127.0.0.1:${port}`, options).catch(notFound);
  return <main>{`${await answer.text()} stamp-${Date.now()}`}</main>;
}
