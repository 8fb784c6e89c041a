import { served } from "../../../served.js";

export default function item(request, response) {
  response.end(served("/api/items", request.query.slug));
}
