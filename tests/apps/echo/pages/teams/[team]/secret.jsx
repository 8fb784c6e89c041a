import { served } from "../../../served.js";

// Plain HTML, which no route module prepares.
export default function Secret() {
  return <main>{served("/teams/any/secret")}</main>;
}
