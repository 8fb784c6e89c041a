import { ifProtected, seen } from "../../../seen.js";

export default async function handler(req, res) {
  res.send(await seen(req, ifProtected(req.url, req)));
}
