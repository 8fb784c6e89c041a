import { REFUSALS } from "../../authorizer/policy/refusals.ts";

// Headers that Next.js and OpenNext trust from themselves, or with which a viewer could pose as another address, host
// or method.
const DROPPED_PREFIXES = [
  "x-forwarded-",
  "x-invoke-",
  "x-middleware-",
  "x-next-",
  "x-now-",
  "x-open-next-",
  "x-opennext-",
  "x-original-",
  "x-prerender-",
  "x-vercel-",
  "x-viewer-",
];
const DROPPED_NAMES = [
  "cf-connecting-ip",
  "content-security-policy",
  "content-security-policy-report-only",
  "forwarded",
  "next-resume",
  "true-client-ip",
  "x-client-ip",
  "x-host",
  "x-http-method",
  "x-http-method-override",
  "x-isr",
  "x-matched-path",
  "x-method-override",
  "x-nextjs-data",
  "x-rewrite-url",
];

// The gateway routes by the raw path and Next.js by the normalised one, so /api/auth/../x would skip the authorizer.
const LEAVES_ITS_ROUTE = /\\|\/(\.|%2e){1,2}(\/|$)/i;
const AMBIGUOUS_PATH = {
  statusCode: REFUSALS["ambiguous-path"].status,
  headers: { "content-type": { value: "application/json" }, "cache-control": { value: "no-store" } },
  body: {
    encoding: "text",
    data: JSON.stringify({ message: REFUSALS["ambiguous-path"].message, reason: "ambiguous-path" }),
  },
};

// Browsers send all of these raw in a query. API Gateway refuses |, { and }, and splits a value at a semicolon. No URL
// may hold the rest, and escaping them changes no parameter.
const NEEDS_ESCAPE = /[|{};^`\\]|%(?![0-9a-f]{2})/gi;

// CloudFront hides x-forwarded-proto and x-real-ip from functions, and removes them itself. It overwrites x-api-key
// with the gateway's, so a viewer's own travels under another name, and the guard hands it to the app.
const viewerRequestCode = (lastStep = ""): string => `
var PREFIXES = ${JSON.stringify(DROPPED_PREFIXES)};
var NAMES = ${JSON.stringify(DROPPED_NAMES)};

function escapeQuery(request) {
  var pairs = [];
  Object.keys(request.querystring).forEach(function (name) {
    var field = request.querystring[name];
    (field.multiValue || [field]).forEach(function (one) { pairs.push(name + "=" + one.value); });
  });
  var raw = pairs.join("&");
  var escaped = raw.replace(${NEEDS_ESCAPE}, function (character) { return encodeURIComponent(character); });
  if (escaped !== raw) request.querystring = escaped;
}

function handler(event) {
  if (${LEAVES_ITS_ROUTE}.test(event.request.uri)) return ${JSON.stringify(AMBIGUOUS_PATH)};
  escapeQuery(event.request);
  var headers = event.request.headers;
  Object.keys(headers).forEach(function (name) {
    var hasPrefix = PREFIXES.some(function (prefix) { return name.startsWith(prefix); });
    if (hasPrefix || NAMES.includes(name)) delete headers[name];
  });
  headers["x-forwarded-host"] = { value: headers.host.value };
  headers["x-viewer-address"] = { value: event.viewer.ip };
  if (headers["x-api-key"]) headers["x-viewer-api-key"] = { value: headers["x-api-key"].value };${lastStep}
  return event.request;
}
`;

export const VIEWER_REQUEST_CODE = viewerRequestCode();

/**
 * Makes the image cache's key: the formats that the browser takes, and the release, so that no image outlasts the
 * deploy that changes or protects it. The path is pinned, so that no other spelling of it gets a page into that cache.
 */
export const imageRequestCode = (imagePath: string, release: string): string =>
  viewerRequestCode(`
  var accept = headers.accept ? headers.accept.value : "";
  var formats = ["image/avif", "image/webp"].filter(function (format) { return accept.includes(format); });
  headers.accept = { value: formats.concat("*/*").join(",") };
  headers["x-viewer-release"] = { value: ${JSON.stringify(release)} };
  event.request.uri = ${JSON.stringify(imagePath)};`);
