name: beta
runtime: nodejs
config:
  realmgate:realms: [public]
  realmgate:brand: { name: Acme, logo: /logo.svg, color: "#0f766e" }
  realmgate:members:
    - { github: octo, roles: [admin] }
    - { githubOrg: acme, roles: [beta] }
    - { email: pat@example.com, roles: [beta], until: 2099-01-31 }
  realmgate:assignableRoles: { public: [beta] }
