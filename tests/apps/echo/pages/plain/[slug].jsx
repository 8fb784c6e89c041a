export default function Plain() {
  return <main>the same for every slug</main>;
}
