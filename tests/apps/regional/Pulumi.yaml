name: regional
runtime: nodejs
