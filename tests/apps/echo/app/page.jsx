export default function Home() {
  return <main>{`stamp-${Date.now()}`}</main>;
}
