import { notFound } from "next/navigation";

export const generateStaticParams = () => [{ slug: "built" }];

export default async function Kept({ params }) {
  // As a page whose data only the build can reach.
  if ((await params).slug === "built" && process.env.LAMBDA_TASK_ROOT) notFound();
  return <main>{`stamp-${Date.now()}`}</main>;
}
