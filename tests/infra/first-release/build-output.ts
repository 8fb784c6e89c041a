/** What building a project's own web/ gives, and all that the first release's `AppBuild` had. */
export const FIRST_RELEASE_BUILD = {
  serverZip: "server.zip",
  authorizerZip: "authorizer.zip",
  auditZip: "audit.zip",
  assetsDir: "assets",
  assets: ["_next/static/app.js", "robots.txt", "images/a.png", "images/b.png"],
  tables: [
    { name: "notes", audit: false },
    { name: "prices", audit: true },
  ],
};
