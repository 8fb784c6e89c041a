export default {
  agentRules: false,
  basePath: "/docs",
  trailingSlash: true,
  cacheComponents: true,
  partialPrefetching: true,
  rewrites: async () => [{ source: "/clock/figures", destination: "/reports" }],
};
