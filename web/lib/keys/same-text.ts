import { createHmac, timingSafeEqual } from "node:crypto";

export function isSameText(one: string, other: string): boolean {
  const [a, b] = [one, other].map((text) => createHmac("sha256", "").update(text).digest()) as [Buffer, Buffer];
  return timingSafeEqual(a, b);
}
