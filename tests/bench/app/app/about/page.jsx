export default function About() {
  return <p>This page is prerendered.</p>;
}
