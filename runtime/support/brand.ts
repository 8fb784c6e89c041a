import type { Brand } from "../../authorizer/stack/app-facts.ts";
import { optionalVariable } from "./environment.ts";

export const brand = (): Brand => JSON.parse(optionalVariable("REALMGATE_BRAND") ?? "{}");

/** CSS that sets the accent to the brand's hue, at a lightness that keeps text readable whatever colour was given. */
export function brandStyle(): string {
  const { color } = brand();
  if (!color) return "";
  const shade = (lightness: string, chroma = "c"): string => `oklch(from ${color} ${lightness} ${chroma} h)`;
  const accent = `light-dark(${shade("min(l, 0.45)")}, ${shade("max(l, 0.8)", "min(c, 0.11)")})`;
  const tint = `light-dark(${shade("0.96", "min(c, 0.02)")}, ${shade("0.29", "min(c, 0.06)")})`;
  return `:root:root{--accent:${accent};--tint:${tint}}`;
}
