export default function Page() {
  return <main>Only the layout asks who is here.</main>;
}
