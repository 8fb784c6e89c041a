// Ten times the input should cost about ten times as much.
import assert from "node:assert/strict";
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { localBuild, ROOT } from "../../support/build.ts";
import { TestStack } from "../../support/stack.ts";
import { APP_DIR } from "../support/bare-app.ts";
import { startChild } from "../support/child.ts";
import { ratioOf, rotated } from "../support/stats.ts";

const SIZES = [500, 5000];

async function tenfold(rounds, measure) {
  const times = { 500: [], 5000: [] };
  for (let round = 0; round < rounds; round++) {
    for (const size of rotated(SIZES, round)) times[size].push(await measure(size));
  }
  const details = SIZES.map((size) => `${size}: ${times[size].toSorted((a, b) => a - b)[rounds >> 1].toFixed(0)} ms`);
  return { ...ratioOf(times[5000], times[500]), details };
}

export const manyRules = ({ scratch }) =>
  tenfold(11, async (size) => {
    await using child = startChild("first-decision.ts", { folder: scratch, env: {} });
    const { ms, reason } = await child.ask({ size });
    assert.equal(reason, "no-token");
    return ms;
  });

const pageOf = (
  size,
) => `export const generateStaticParams = () => Array.from({ length: ${size} }, (_, id) => ({ id: String(id) }));
export default async function Page({ params }) { return <p>{(await params).id}</p>; }`;

/** Inside the project, so that it finds the same node_modules. */
async function builtSite(size) {
  const dir = join(ROOT, `dist/bench/site-${size}`);
  cpSync(APP_DIR, dir, { recursive: true, filter: (path) => !/(\.next|node_modules)$/.test(path) });
  for (const folder of ["app/posts/[id]", "public/files"]) mkdirSync(join(dir, folder), { recursive: true });
  writeFileSync(join(dir, "app/posts/[id]/page.jsx"), pageOf(size));
  for (let id = 0; id < size; id++) writeFileSync(join(dir, `public/files/${id}.txt`), `file ${id}`);
  await localBuild(dir, ".");
  return dir;
}

/** The time from nothing to a local stack that serves the last page, with the app already built. */
export async function manyFiles() {
  const dirs = { 500: await builtSite(500), 5000: await builtSite(5000) };
  const resources = {};
  const result = await tenfold(3, async (size) => {
    const stack = Object.assign(new TestStack(), { program: join(ROOT, "tests/apps/program.ts") });
    const start = performance.now();
    try {
      await stack.start({}, dirs[size]);
      assert.equal((await stack.call(`/posts/${size - 1}`)).headers["x-nextjs-cache"], "HIT");
      resources[size] = stack.local.resources.length;
      return performance.now() - start;
    } finally {
      await stack.remove();
    }
  });
  for (const dir of Object.values(dirs)) rmSync(dir, { recursive: true });
  return { ...result, details: [...result.details, `resources: ${Object.values(resources).join(" and ")}`] };
}
