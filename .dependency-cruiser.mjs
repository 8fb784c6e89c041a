// Which code may import which. docs/architecture.md has the same in words.

/** What each top-level folder may import of the others. */
const MAY_IMPORT = {
  cli: ["local", "infra", "authorizer"],
  testing: ["local", "infra", "runtime", "authorizer"],
  local: ["infra", "authorizer"],
  infra: ["authorizer"],
  web: ["runtime", "authorizer"],
  runtime: ["authorizer"],
  authorizer: [],
};

/** The layers inside a folder, from the top down. Folders in one row do not import each other. "." is the loose files. */
const LAYERS = {
  authorizer: [["."], ["lambda"], ["policy"], ["tokens"], ["stack"], ["support"]],
  runtime: [["."], ["dev"], ["app"], ["guard"], ["next-server"], ["cache", "store"], ["aws", "http"], ["support"]],
  web: [["app", "function"], ["components"], ["lib"]],
  "web/lib": [
    ["admin", "endpoints", "finisher", "courier"],
    ["deletion"],
    ["audit"],
    ["oauth-server"],
    ["sign-in"],
    ["sessions"],
    ["roles"],
    ["providers"],
    ["users", "keys"],
    ["http"],
    ["store"],
    ["config"],
  ],
};

/** The packages that a folder knows nothing of. */
const NO_PACKAGES = {
  authorizer: ["next", "better-auth", "@pulumi", "@aws-sdk"],
  runtime: ["better-auth", "@pulumi"],
  web: ["@pulumi"],
};

const rule = (name, comment, from, to) => ({ name, comment, severity: "error", from: { path: from }, to });
const pathOf = (folder, part) => (part === "." ? `^${folder}/[^/]+$` : `^${folder}/${part}/`);

const betweenFolders = Object.entries(MAY_IMPORT).map(([folder, others]) =>
  rule(`${folder}-imports`, `Of the other folders, ${folder}/ imports ${others.join(", ") || "none"}.`, `^${folder}/`, {
    pathNot: [`^(${[folder, ...others].join("|")})/`, "node_modules/"],
    dependencyTypesNot: ["core"],
  }),
);

const insideFolders = Object.entries(LAYERS).flatMap(([folder, rows]) => [
  ...rows.flatMap((row, index) =>
    row.map((part) =>
      rule(`${folder}-layers`, "Imports point down the layers in .dependency-cruiser.mjs.", pathOf(folder, part), {
        path: `^${folder}/`,
        pathNot: [part, ...rows.slice(index + 1).flat()].map((allowed) => pathOf(folder, allowed)),
      }),
    ),
  ),
  rule(`${folder}-unlisted`, "Give the new folder a layer in .dependency-cruiser.mjs.", "", {
    path: `^${folder}/`,
    pathNot: rows.flat().map((part) => pathOf(folder, part)),
  }),
]);

const packages = Object.entries(NO_PACKAGES).map(([folder, names]) =>
  rule(`${folder}-packages`, `${folder}/ knows nothing of ${names.join(", ")}.`, `^${folder}/`, {
    path: `node_modules/(${names.join("|")})/`,
  }),
);

export default {
  forbidden: [
    rule("no-circles", "Move what both need, a type too, into a file that imports neither.", "", { circular: true }),
    rule("examples-imports", "An example imports only the package's exports.", "^examples/", {
      path: `^(${Object.keys(MAY_IMPORT).join("|")}|tests)/`,
    }),
    ...betweenFolders,
    ...insideFolders,
    ...packages,
  ],
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: "node_modules" },
    // What the builds write.
    exclude: { path: "^(\\.\\./)?lib/|/\\.(next|open-next)/|next-env\\.d\\.ts$" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "default", "types"] },
  },
};
