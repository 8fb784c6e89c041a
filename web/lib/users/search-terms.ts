// The texts under which a user is found, and the form that a search is compared in.

export interface Labels {
  name: string;
  address?: string;
  /** GitHub's. */
  login?: string;
}

/** Letters that Unicode does not split into a base and a mark, as people type them on an English keyboard. */
const TYPED_AS: Record<string, string> = {
  æ: "ae",
  ð: "d",
  đ: "d",
  ħ: "h",
  ł: "l",
  ŋ: "n",
  ø: "o",
  œ: "oe",
  þ: "th",
  ŧ: "t",
  ə: "e",
  "’": "'",
  ʼ: "'",
  ",": " ",
};

/** Each term is a write at sign-in, so a very long name is found by this many of its first words, and of its last. */
const WORDS_AT_EACH_END = 4;

const oneLine = (text: string): string => text.trim().replace(/\s+/g, " ");

/** A hundred characters keep a sort key within its 1,024 bytes. */
const clipped = (text: string): string => [...oneLine(text)].slice(0, 100).join("");

// Through upper case, so that "ß" finds "SS"; a final sigma is not final in a longer name.
const caseless = (text: string): string =>
  text.normalize("NFKD").replace(/\p{M}/gu, "").toUpperCase().toLowerCase().replaceAll("ς", "σ");

const plain = (text: string): string =>
  oneLine([...caseless(text)].map((character) => TYPED_AS[character] ?? character).join(""));

/** Stored keys are made with this, so it must not change. */
export const fold = (text: string): string => clipped(caseless(text));

/** What a term must start with to match `text`. */
export const searchPrefix = (text: string): string => clipped(plain(text));

/** The name turned to begin at each of its words, so that "doe" and "doe jane" find Jane Doe; and with no middle name. */
function readingsOf(name: string): string[] {
  const starts = [...name.matchAll(/[\p{L}\p{N}]+/gu)].map(({ index }) => index);
  const kept = [...starts.slice(0, WORDS_AT_EACH_END), ...starts.slice(-WORDS_AT_EACH_END)];
  const words = name.split(" ");
  return [
    name,
    ...kept.map((start) => `${name.slice(start)} ${name.slice(0, start)}`),
    ...(words.length > 2 ? [`${words[0]} ${words.at(-1)}`] : []),
  ];
}

/** The only terms that the first two releases stored. */
export const wholeTermsOf = ({ name, address = "" }: Labels): string[] => [fold(name), fold(address)].filter(Boolean);

/** The whole terms come first, since they are stored for every user. */
export function termsOf(labels: Labels): string[] {
  const { name, address = "", login = "" } = labels;
  const further = [...readingsOf(plain(name)), plain(address), plain(login)].map(clipped);
  return [...new Set([...wholeTermsOf(labels), ...further])].filter(Boolean);
}
