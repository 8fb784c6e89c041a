import { randomUUID } from "node:crypto";
import { tokenCookieName } from "../../../authorizer/stack/realms.ts";
import { authorizerEvent } from "../../support/authorizer-event.ts";

const ADDED_ON_THE_WAY = {
  Host: "abcdef1234.execute-api.eu-west-1.amazonaws.com",
  Via: "2.0 5d1c0a9be7f34c6a8b21d0e4f7a39c58.cloudfront.net (CloudFront)",
  "CloudFront-Forwarded-Proto": "https",
  "CloudFront-Is-Desktop-Viewer": "true",
  "CloudFront-Is-Mobile-Viewer": "false",
  "CloudFront-Is-SmartTV-Viewer": "false",
  "CloudFront-Is-Tablet-Viewer": "false",
  "CloudFront-Viewer-ASN": "64496",
  "CloudFront-Viewer-Country": "IE",
  "X-Amz-Cf-Id": "k3Jw9xQm1Zr7Tb5Yc2Vn8Ld4Hs6Gf0Pa-Ue_Io3Ky7Mq1Wz5Xv9Bt2A==",
  "X-Amzn-Trace-Id": "Root=1-67891233-abcdef012345678912345678",
  "X-Forwarded-For": "203.0.113.7, 198.51.100.20",
  "X-Forwarded-Port": "443",
  "X-Forwarded-Proto": "https",
  "x-api-key": "0".repeat(40),
  "x-viewer-address": "203.0.113.7",
};

function browserHeaders(origin, method, { realm, token }) {
  const cookies = [
    "theme=dark",
    `__Host-realmgate_${realm}.session_token=${"s".repeat(32)}.${"m".repeat(43)}%3D`,
    ...(token ? [`${tokenCookieName(realm)}=${token}`] : []),
  ];
  return {
    accept: "*/*",
    "Accept-Encoding": "gzip, deflate, br, zstd",
    "Accept-Language": "en-IE,en;q=0.9",
    cookie: cookies.join("; "),
    priority: "u=1, i",
    referer: `${origin}/sso/${realm}`,
    "sec-ch-ua": '"Chromium";v="140", "Not=A?Brand";v="24"',
    "sec-ch-ua-mobile": "?0",
    "sec-ch-ua-platform": '"Linux"',
    "sec-fetch-dest": "empty",
    "sec-fetch-mode": "cors",
    "sec-fetch-site": "same-origin",
    "User-Agent":
      "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
    ...(method !== "GET" && { origin, "content-type": "application/json" }),
  };
}

const scriptHeaders = ({ token }) => ({
  Accept: "application/json",
  "Accept-Encoding": "gzip",
  "User-Agent": "curl/8.5.0",
  ...(token && { Authorization: `Bearer ${token}` }),
});

/** A request as the gateway hands it to a function, from a browser (cookies) or a script (a bearer token). */
export function gatewayEvent(origin, method, path, sender) {
  const sent = sender.usesCookie ? browserHeaders(origin, method, sender) : scriptHeaders(sender);
  const event = authorizerEvent(method, path, { ...sent, ...ADDED_ON_THE_WAY });
  return { ...event, requestContext: { requestId: randomUUID(), identity: { sourceIp: "198.51.100.20" } } };
}
