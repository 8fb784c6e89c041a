/** The start of a next.config. No setting keeps `next dev` from asking npm for its latest version. */
export const NO_UPDATE_CHECK = `const send = fetch;
globalThis.fetch = (url, init) => (String(url).includes("npmjs.org") ? Promise.reject(new Error("off")) : send(url, init));`;
