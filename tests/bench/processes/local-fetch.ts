// OpenNext's tag cache has DynamoDB's host written in, so its calls are led to the local stack.
import { withLocalAws } from "../../../local/lambda/aws-fetch.ts";

globalThis.fetch = withLocalAws(fetch, process.env.AWS_ENDPOINT_URL, process.env.AWS_ACCESS_KEY_ID);
