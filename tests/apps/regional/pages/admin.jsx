export default function Open() {
  return <main>open to anyone</main>;
}
