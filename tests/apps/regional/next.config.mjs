export default {
  agentRules: false,
  basePath: "/shop",
  distDir: "build/.next",
  i18n: { locales: ["en", "de"], defaultLocale: "en" },
  redirects: async () => [{ source: "/old", destination: "/wiki/new", permanent: false }],
};
