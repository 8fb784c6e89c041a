export default function Plain() {
  return <main>PRIVATE-plain</main>;
}
