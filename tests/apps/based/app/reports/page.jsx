export default function Reports() {
  return <main>PRIVATE-static</main>;
}
