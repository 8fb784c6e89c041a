export default async function renew(request, response) {
  await response.revalidate(request.query.path);
  response.end("done");
}
