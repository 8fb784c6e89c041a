// Node's own request and response, on a socket that leads to a `Reply` in place of the network.
import { IncomingMessage, ServerResponse } from "node:http";
import { Socket } from "node:net";
import type { Writable } from "node:stream";
import { type Head, type Incoming, searchOf } from "../http/exchange.ts";

const HEAD_END = "\r\n\r\n";
const HOP_BY_HOP = /^(connection|keep-alive|proxy-\w+|te|trailer|transfer-encoding|upgrade)$/;

function parseHead(text: string): Head {
  const [statusLine = "", ...lines] = text.split("\r\n");
  const head: Head = { status: Number(statusLine.split(" ")[1]), headers: {}, cookies: [] };
  for (const line of lines) {
    const colon = line.indexOf(":");
    const [name, value] = [line.slice(0, colon).toLowerCase(), line.slice(colon + 2)];
    if (name === "set-cookie") head.cookies.push(value);
    else if (Object.hasOwn(head.headers, name)) head.headers[name] += `, ${value}`;
    else if (!HOP_BY_HOP.test(name)) head.headers[name] = value;
  }
  return head;
}

/** Takes what a response sends. */
export interface Receiver {
  /** Returns the stream for the body, or undefined to have it dropped. */
  begin(head: Head): Writable | undefined;
  /** Returns what the answer must wait for before more of it leaves, if anything. */
  holdUntil(): Promise<unknown> | undefined;
}

type Chunk = { chunk: Buffer | string; encoding: BufferEncoding };

class ReplySocket extends Socket {
  body: Writable | undefined;
  readonly #receiver: Receiver;
  readonly #viewer: string | undefined;
  #hasBegun = false;

  constructor(receiver: Receiver, viewer: string | undefined) {
    super();
    this.#receiver = receiver;
    this.#viewer = viewer;
  }

  /** Returns the body's part of these bytes. Node writes each head, an early hint's too, in one piece. */
  #pastHead(bytes: Buffer): Buffer {
    if (this.#hasBegun || bytes.length === 0) return bytes;
    const end = bytes.indexOf(HEAD_END);
    const head = parseHead(bytes.toString("latin1", 0, end));
    this.#hasBegun = head.status >= 200;
    if (this.#hasBegun) this.body = this.#receiver.begin(head);
    return this.#pastHead(bytes.subarray(end + HEAD_END.length));
  }

  #send(chunks: Chunk[], next: (error?: Error) => void): void {
    const parts = chunks.map(({ chunk, encoding }) =>
      typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk,
    );
    const bytes = this.#pastHead(Buffer.concat(parts));
    if (bytes.length === 0 || !this.body || this.body.write(bytes)) next();
    else this.body.once("drain", next);
  }

  override _writev(chunks: Chunk[], next: (error?: Error) => void): void {
    const held = this.#receiver.holdUntil();
    if (held) held.then(() => this.#send(chunks, next)).catch(next);
    else this.#send(chunks, next);
  }

  override _write(chunk: Chunk["chunk"], encoding: BufferEncoding, next: (error?: Error) => void): void {
    this._writev([{ chunk, encoding }], next);
  }

  static {
    Object.defineProperty(ReplySocket.prototype, "remoteAddress", {
      get(this: ReplySocket) {
        return this.#viewer;
      },
    });
  }
}

class UnframedResponse extends ServerResponse {
  override sendDate = false;

  /** The gateway frames the body, so Node must not. */
  override writeHead(...args: unknown[]): this {
    Reflect.apply(super.writeHead, this, args);
    this.chunkedEncoding = false;
    return this;
  }

  static {
    // Only Node's own server can reset the inherited flag after a drain.
    Object.defineProperty(UnframedResponse.prototype, "writableNeedDrain", {
      get(this: UnframedResponse) {
        return this.socket?.writableNeedDrain ?? false;
      },
    });
  }
}

export interface Messages {
  req: IncomingMessage;
  res: ServerResponse;
  /** Rejects when the response was destroyed before its end. */
  ended: Promise<void>;
}

export function messagesFor({ method, path, query, headers, body }: Incoming, receiver: Receiver): Messages {
  const socket = new ReplySocket(receiver, headers["x-forwarded-for"]);
  const req = Object.assign(new IncomingMessage(socket), {
    method,
    url: path + searchOf(query),
    headers: { ...headers },
    headersDistinct: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, [value]])),
    rawHeaders: Object.entries(headers).flat(),
    httpVersion: "1.1",
    httpVersionMajor: 1,
    httpVersionMinor: 1,
    complete: true,
  });
  if (body) req.push(body);
  req.push(null);

  const res = new UnframedResponse(req);
  res.assignSocket(socket);
  socket.on("drain", () => res.emit("drain"));
  const ended = new Promise<void>((resolve, reject) => {
    res.once("finish", () => {
      socket.body?.end();
      resolve();
      // Next.js starts the work of `after()` when the response closes.
      socket.destroy();
    });
    socket.on("error", reject).once("close", () => {
      if (!res.writableFinished) reject(new Error("The app destroyed its response."));
    });
  });
  return { req, res, ended };
}
