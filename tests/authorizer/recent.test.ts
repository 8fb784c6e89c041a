import fc from "fast-check";
import { expect, test } from "vitest";
import { Recent } from "../../authorizer/support/recent.ts";
import { holds } from "../support/property.ts";

test("it is bounded, keeps the latest half, and never gives a replaced value", () => {
  const keys = [..."abcdefghijklmnop"];
  const holdsFor = (written) => {
    const recent = new Recent(6);
    for (const [index, key] of written.entries()) recent.set(key, index);
    const kept = keys.filter((key) => recent.get(key) !== undefined);
    expect(kept.length).toBeLessThanOrEqual(6);
    expect(kept).toEqual(expect.arrayContaining(written.slice(-3)));
    for (const key of kept) expect(recent.get(key)).toBe(written.lastIndexOf(key));
  };
  holds(fc.property(fc.array(fc.constantFrom(...keys), { maxLength: 60, size: "max" }), holdsFor));
});
