import { can, currentUser, isOutage, requireCaller } from "realmgate/next";

const QUESTIONS = ["GET /open", "GET /public-first", "GET /reports", "POST /reports", "GET /sso/internal/admin"];

async function ask(request, place) {
  const [user, ...answers] = await Promise.all([
    currentUser(request),
    ...QUESTIONS.map((question) => can(...question.split(" "), request)),
  ]);
  const caller = place && (await requireCaller(place));
  const may = QUESTIONS.filter((_, index) => answers[index]);
  return { user: user?.name ?? null, picture: user?.picture, caller: caller?.name, may };
}

/** What the app learns of its visitor, in hex so that no escaping alters it. With a place, it asks for the caller too. */
export async function seen(request, place) {
  const facts = await ask(request, place).catch((error) => (isOutage(error) ? "outage" : Promise.reject(error)));
  const bytes = new TextEncoder().encode(JSON.stringify(facts));
  return `seen-${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}-`;
}

export const ifProtected = (path, place) => (/-first|reports|alias/.test(path) ? place : undefined);
