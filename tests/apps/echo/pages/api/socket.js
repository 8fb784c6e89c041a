export default function socket(request, response) {
  request.socket.once("close", () => {});
  request.socket.setNoDelay(true).setTimeout(0);
  response.setHeader("transfer-encoding", "chunked").setHeader("x-twice", ["one", "two"]);
  response.write(`${request.method} ${request.headersDistinct["content-type"]} `);
  response.end(JSON.stringify(request.body));
}
