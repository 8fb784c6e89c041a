export default {
  redirects: async () => [{ source: "/About-Us.aspx", destination: "/wiki/about", permanent: true }],
  rewrites: async () => [
    { source: "/w/:slug*", destination: "/wiki/:slug*" },
    { source: "/g/:slug*", destination: "/guide/:slug*" },
    { source: "/first", destination: "/second" },
    { source: "/second", destination: "/wiki/third" },
    { source: "/closed/:slug", destination: "/wiki/:slug" },
    { source: "/tag/:tag", destination: "/api/query?tag=:tag" },
    { source: "/picture", destination: "/_next/image?url=/photo.png&w=64&q=75" },
    { source: "/closed-picture", destination: "/_next/image?url=/closed/photo.png&w=64&q=75" },
  ],
};
