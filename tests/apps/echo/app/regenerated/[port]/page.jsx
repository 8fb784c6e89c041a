import { notFound } from "next/navigation";

export const revalidate = 1;
export const generateStaticParams = () => [];

const dataOf = async ({ port }) =>
  fetch(`http://127.0.0.1:${port}`, { next: { revalidate: 3600, tags: [`data-${port}`] } });

export const generateMetadata = async ({ params }) => ({
  title: await dataOf(await params).then(
    () => "found",
    () => "none",
  ),
});

export default async function Regenerated({ params }) {
  const answer = await dataOf(await params).catch(notFound);
  return <main>{`${await answer.text()} stamp-${Date.now()}`}</main>;
}
