import { writeFileSync } from "node:fs";
import { join } from "node:path";

const FILES = {
  ".env": "A=env\nB=env\nC=env\nHOME_OF=at$HOME\nDERIVED=$DECLARED-$A",
  ".env.production": "A=production\nB=production",
  ".env.development": "A=development\nB=development",
  ".env.local": `A=local\nLARGE=${"x".repeat(5000)}\nDECLARED=file`,
  ".env.production.local": [
    ...["AWS_ACCESS_KEY_ID", "AWS_REGION", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3", "AWS_PROFILE"],
    ...["NODE_OPTIONS", "_HANDLER", "LAMBDA_TASK_ROOT"],
  ]
    .map((name) => `${name}=forbidden`)
    .join("\n"),
};

/** Writes an app's .env files, which disagree and also name reserved variables. Returns the folder. */
export function withEnvFiles(folder) {
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
  return folder;
}
