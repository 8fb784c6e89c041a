// What Next.js and OpenNext say to themselves in a request. From a viewer, each could change the route, a segment's
// value or the kind of render after the path has been judged: `/wiki/x?nxtPslug=payroll` renders `/wiki/payroll`.

const QUERY_KEY = /^(nxt[PI].|__next|_nextBubbleNoFallback$|nextInternalLocale$)/s;

const HEADER =
  /^(x-(invoke|middleware|next|now|open-?next|prerender|vercel)-|(next-resume|x-isr|x-matched-path|x-nextjs-data)$)/i;

/** Takes the key as the gateway decoded and split it, which is the form that Next.js would see. */
export const isInternalQueryKey = (key: string): boolean => QUERY_KEY.test(key);

export const isInternalHeader = (name: string): boolean => HEADER.test(name);
