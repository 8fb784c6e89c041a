export default function Failed() {
  return <main>the app's own error page</main>;
}
