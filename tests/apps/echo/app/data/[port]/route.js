export async function GET(_request, { params }) {
  const { port } = await params;
  const answer = await fetch(`http://127.0.0.1:${port}`, { cache: "force-cache", next: { tags: [`data-${port}`] } });
  return new Response(await answer.text());
}
