export const dynamic = "force-static";
export const generateStaticParams = () => [{ kind: "wasm" }, { kind: "latin1" }];

const TYPES = { wasm: "application/wasm", latin1: "text/plain; charset=iso-8859-1" };

export async function GET(_request, { params }) {
  const bytes = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  return new Response(bytes, { headers: { "content-type": TYPES[(await params).kind] ?? "text/x-later" } });
}
