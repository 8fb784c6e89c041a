export default function query(request, response) {
  response.json(request.query);
}
