export const getServerSideProps = ({ params }) => ({ props: params });

export default function Admin({ team }) {
  return <main>{`PRIVATE-${team}`}</main>;
}
