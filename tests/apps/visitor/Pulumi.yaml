name: visitor
runtime: nodejs
