// The S3 stand-in as a browser meets it: CORS, and presigned addresses, which aws4 signs here.
import aws4 from "aws4";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openBuckets } from "../../local/aws/bucket.ts";
import { matchesPattern } from "../../local/aws/bucket-cors.ts";
import { BUCKET, BUCKET_CORS } from "../../local/aws/bucket-kinds.ts";
import { UNRESTRICTED_CREDENTIALS } from "../../local/aws/iam.ts";
import { createS3 } from "../../local/aws/s3.ts";
import { selectServed } from "../../local/program/served.ts";
import { useFolder } from "../support/command.ts";
import { holds } from "../support/property.ts";

const HOST = "127.0.0.1:4000";
const SITE = "https://shop.example.com";
const RULES = [
  {
    allowedOrigins: [SITE],
    allowedMethods: ["PUT", "HEAD"],
    allowedHeaders: ["Content-Type", "x-amz-*"],
    exposeHeaders: ["ETag"],
    maxAgeSeconds: 600,
  },
  { allowedOrigins: ["https://*.example.com"], allowedMethods: ["PUT"], maxAgeSeconds: 0 },
  { allowedOrigins: ["*"], allowedMethods: ["GET"] },
];

const resource = ({ type }, id, inputs = {}) => ({
  type,
  name: id,
  id,
  inputs,
  computed: { arn: `arn:aws:s3:::${id}` },
  isModelled: true,
  isOurs: false,
});
/** Declares a user's two buckets, beside one of realmgate's. */
const declare = (corsRules) =>
  selectServed([
    { ...resource(BUCKET, "assets"), isOurs: true },
    resource(BUCKET, "uploads"),
    resource(BUCKET, "plain"),
    resource(BUCKET_CORS, "uploads", { bucket: "uploads", corsRules }),
  ]);

const s3 = createS3(openBuckets(declare(RULES).served, useFolder()), () => {});
const ALLOWED = { denialOf: async () => undefined };

async function send(method, address, { headers = {}, body = "", caller = ALLOWED } = {}) {
  const [path, query = ""] = address.split("?");
  const lines = Object.entries({ host: HOST, "content-length": `${body.length}`, ...headers });
  const answer = await s3({ method, path, query, headers: lines, body: Buffer.from(body) }, caller);
  const text = answer.body.toString();
  return {
    status: answer.status,
    code: /<Code>(\w+)/.exec(text)?.[1],
    text,
    headers: Object.fromEntries(new Headers(answer.headers)),
  };
}

function presign(
  method,
  path,
  { secondsAgo = 0, query = {}, headers = {}, credentials = UNRESTRICTED_CREDENTIALS } = {},
) {
  const date = new Date(Date.now() - secondsAgo * 1000).toISOString().replace(/[-:]|\.\d+/g, "");
  const pairs = Object.entries({ "X-Amz-Date": date, "X-Amz-Expires": 60, ...query });
  const search = pairs.map((pair) => pair.map(encodeURIComponent).join("=")).join("&");
  const request = {
    service: "s3",
    region: "us-east-1",
    host: HOST,
    signQuery: true,
    method,
    path: `${path}?${search}`,
    headers,
  };
  return aws4.sign(request, credentials).path;
}

describe("CORS", () => {
  const NOBODY = { fault: { kind: "unknown-key", message: "No such key." } };
  const preflight = (origin, method, names = "", bucket = "uploads") =>
    send("OPTIONS", `/${bucket}/a`, {
      caller: NOBODY,
      headers: { origin, "access-control-request-method": method, "access-control-request-headers": names },
    });
  const vary = "Origin, Access-Control-Request-Headers, Access-Control-Request-Method";

  test("answers a preflight without credentials, by the first rule that matches", async () => {
    const { status, headers } = await preflight(SITE, "PUT", "content-type,X-Amz-Acl");
    expect([status, headers]).toEqual([
      200,
      {
        "access-control-allow-origin": SITE,
        "access-control-allow-credentials": "true",
        "access-control-allow-methods": "PUT, HEAD",
        "access-control-allow-headers": "content-type, x-amz-acl",
        "access-control-expose-headers": "ETag",
        "access-control-max-age": "600",
        vary,
      },
    ]);
    expect((await preflight(SITE, "PUT")).headers["access-control-max-age"]).toBe("600");
    expect((await preflight("https://blog.example.com", "PUT")).headers["access-control-max-age"]).toBe("0");
  });

  test("allows no credentials under a rule for every origin", async () => {
    expect((await preflight(SITE, "GET")).headers).toEqual({
      "access-control-allow-origin": "*",
      "access-control-allow-methods": "GET",
      vary,
    });
  });

  test.each([
    ["another origin", "https://shop.example.com.example.org", "PUT"],
    ["another scheme", "http://shop.example.com", "PUT"],
    ["another method", SITE, "DELETE"],
    ["one header too many", SITE, "PUT", "content-type, x-other"],
    ["a header of another origin's rule", "https://blog.example.com", "PUT", "content-type"],
    ["a bucket with no configuration", SITE, "PUT", "", "plain"],
    ["a bucket that does not exist", SITE, "PUT", "", "missing"],
  ])("refuses a preflight for %s", async (_what, ...asked) => {
    const { status, code, headers } = await preflight(...asked);
    expect([status, code, headers]).toEqual([403, "AccessForbidden", { "content-type": "application/xml" }]);
  });

  test("refuses a preflight with no origin", async () => {
    expect(await send("OPTIONS", "/uploads/a")).toMatchObject({ status: 400, code: "BadRequest" });
  });

  test.each([
    ["a write", 200, ALLOWED],
    ["a denial", 403, { denialOf: async () => "Not allowed." }],
    ["an unknown key", 403, NOBODY],
  ])("lets the page read %s", async (_what, status, caller) => {
    expect(await send("PUT", "/uploads/a", { headers: { origin: SITE }, caller })).toMatchObject({
      status,
      headers: { "access-control-allow-origin": SITE, "access-control-expose-headers": "ETag" },
    });
  });

  test("serves a call that no rule matches, without CORS headers", async () => {
    const { status, headers } = await send("PUT", "/uploads/a", { headers: { origin: "https://example.org" } });
    expect([status, Object.keys(headers)]).toEqual([200, ["etag"]]);
  });

  test.each([{ allowedOrigins: ["https://*.*.example.com"] }, { allowedMethods: ["OPTIONS"] }, { allowedOrigins: [] }])(
    "leaves out a configuration that S3 would refuse: %j",
    (change) => expect(declare([{ ...RULES[0], ...change }]).leftOut).toEqual([`${BUCKET_CORS.type} "uploads"`]),
  );

  test("matches a pattern as a regular expression would", () => {
    const text = fc.string({ unit: fc.constantFrom("a", "b", "."), maxLength: 4 });
    holds(
      fc.property(text, fc.constantFrom("*", ""), text, text, (start, star, end, candidate) => {
        const pattern = start + star + end;
        const expression = new RegExp(`^${pattern.replaceAll(".", "\\.").replace("*", ".*")}$`);
        expect(matchesPattern(pattern, candidate)).toBe(expression.test(candidate));
      }),
      3000,
    );
  });
});

describe("a presigned address", () => {
  const FIVE_BYTES = { headers: { "Content-Length": "5" } };

  test("writes and reads any key, with any file name", async () => {
    const name = fc.string({ unit: fc.constantFrom(..."aZ é☕+%&=?#*'(~;"), minLength: 1 });
    await holds(
      fc.asyncProperty(name, async (key) => {
        const path = `/uploads/folder/${encodeURIComponent(key)}`;
        await send("PUT", presign("PUT", path), { body: key });
        const query = { "response-content-disposition": `attachment; filename*=UTF-8''${encodeURIComponent(key)}` };
        const { text, headers } = await send("GET", presign("GET", path, { query }));
        expect([text, headers["content-disposition"]]).toEqual([key, query["response-content-disposition"]]);
      }),
      100,
    );
  });

  test.each(["2025–2026.pdf", "a\r\nb"])("refuses the file name %j, which no header can hold", async (name) => {
    await send("PUT", "/uploads/report");
    const query = { "response-content-disposition": `attachment; filename="${name}"` };
    expect(await send("GET", presign("GET", "/uploads/report", { query }))).toMatchObject({
      status: 400,
      code: "InvalidArgument",
    });
  });

  test("replaces the stored type of an object, and not the type of an error", async () => {
    await send("PUT", "/uploads/page", { body: "<p>", headers: { "content-type": "text/html" } });
    const address = presign("GET", "/uploads/page", { query: { "response-content-type": "text/plain" } });
    const typeWith = async (headers) => (await send("GET", address, { headers })).headers["content-type"];
    expect([await typeWith({}), await typeWith({ range: "bytes=9-" })]).toEqual(["text/plain", "application/xml"]);
  });

  test.each([
    ["within its lifetime", { secondsAgo: 50 }, 200, undefined],
    ["after its lifetime", { secondsAgo: 61 }, 403, "AccessDenied"],
    ["for a week", { query: { "X-Amz-Expires": 604_800 } }, 200, undefined],
    ["for more than a week", { query: { "X-Amz-Expires": 604_801 } }, 400, "AuthorizationQueryParametersError"],
    [
      "with a lifetime that is no number",
      { query: { "X-Amz-Expires": "soon" } },
      400,
      "AuthorizationQueryParametersError",
    ],
    ["with a date that is none", { query: { "X-Amz-Date": "today" } }, 400, "AuthorizationQueryParametersError"],
    [
      "with another secret",
      { credentials: { ...UNRESTRICTED_CREDENTIALS, secretAccessKey: "other" } },
      403,
      "SignatureDoesNotMatch",
    ],
  ])("%s", async (_what, options, status, code) => {
    expect(await send("PUT", presign("PUT", "/uploads/a", options))).toMatchObject({ status, code });
  });

  test.each([
    ["size", (address) => send("PUT", address, { body: "123456" })],
    ["key", (address) => send("PUT", address.replace("/kept", "/other"), { body: "54321" })],
    ["method", (address) => send("DELETE", address, { body: "54321" })],
    ["lifetime", (address) => send("PUT", address.replace("Expires=60", "Expires=600"), { body: "54321" })],
  ])("does not serve another %s", async (_what, misuse) => {
    const address = presign("PUT", "/uploads/kept", FIVE_BYTES);
    expect((await send("PUT", address, { body: "12345" })).status).toBe(200);
    expect(await misuse(address)).toMatchObject({ status: 403, code: "SignatureDoesNotMatch" });
    expect((await send("GET", "/uploads/kept")).text).toBe("12345");
  });
});
