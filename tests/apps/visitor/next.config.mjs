export default { agentRules: false, rewrites: async () => [{ source: "/alias", destination: "/staff-first" }] };
