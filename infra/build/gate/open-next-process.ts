// Builds the Next.js app in the working folder, and bundles it. These are the steps of `open-next build` that we
// need; the command itself would also leave a folder there, and bundle three unused functions.
import { execSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { setStandaloneBuildMode } from "open-next/build/buildNextApp.js";
import { compileCache } from "open-next/build/compileCache.js";
import { compileOpenNextConfig } from "open-next/build/compileConfig.js";
import { createMiddleware } from "open-next/build/createMiddleware.js";
import { createServerBundle } from "open-next/build/createServerBundle.js";
import { initOutputDir, normalizeOptions } from "open-next/build/helper.js";

const [configFile = "", outputDir = ""] = process.argv.slice(2);

const { config, buildDir } = await compileOpenNextConfig(configFile);
try {
  const openNextDir = fileURLToPath(new URL(".", import.meta.resolve("open-next/build.js")));
  const options = {
    ...normalizeOptions(config, openNextDir, buildDir),
    outputDir,
    // The gate's bundles are minified once they have been patched.
    minify: config.default.minify ?? false,
    buildDir: join(outputDir, ".build"),
  };
  setStandaloneBuildMode(options);
  initOutputDir(options);
  execSync("next build", { stdio: "inherit" });
  compileCache(options);
  await createMiddleware(options);
  await createServerBundle(options);
} finally {
  rmSync(buildDir, { recursive: true, force: true });
}
