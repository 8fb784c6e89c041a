import { readBytes } from "#runtime/http/body.ts";
import { OAuthError } from "./errors.ts";

/** OAuth's parameters (RFC 6749 §3.1): an empty one is absent, and only `resource` may come twice. */
export class Form {
  readonly #fields: URLSearchParams;

  constructor(fields: URLSearchParams) {
    this.#fields = fields;
  }

  static async of(request: Request): Promise<Form> {
    if (!/^application\/x-www-form-urlencoded\b/i.test(request.headers.get("content-type") ?? "")) {
      throw new OAuthError("invalid_request", "Send the parameters as application/x-www-form-urlencoded.");
    }
    return new Form(new URLSearchParams(new TextDecoder().decode(await readBytes(request))));
  }

  optional(name: string): string | undefined {
    const [value, ...more] = this.#fields.getAll(name).filter(Boolean);
    if (more.length > 0) throw new OAuthError("invalid_request", `${name} is given twice.`);
    return value;
  }

  required(name: string): string {
    const value = this.optional(name);
    if (!value) throw new OAuthError("invalid_request", `${name} is missing.`);
    return value;
  }

  words(name: string): string[] {
    return this.optional(name)?.split(" ").filter(Boolean) ?? [];
  }

  get resources(): string[] {
    return this.#fields.getAll("resource").filter(Boolean);
  }

  toString(): string {
    return String(this.#fields);
  }
}
