name: echo
runtime: nodejs
