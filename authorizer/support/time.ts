export const toSeconds = (ms: number): number => Math.floor(ms / 1000);

/**
 * Stops waiting for `work` after `ms`, for calls that take no abort signal.
 * @param whenLate Gives the result in that case. By default it is an error.
 */
export function within<T>(
  ms: number,
  work: Promise<T>,
  whenLate = (): T | Promise<T> => Promise.reject(new Error(`no answer within ${ms} ms`)),
): Promise<T> {
  let timer: ReturnType<typeof setTimeout>;
  const limit = new Promise<T>((resolve) => {
    timer = setTimeout(() => resolve(whenLate()), ms);
  });
  return Promise.race([work, limit]).finally(() => clearTimeout(timer));
}
