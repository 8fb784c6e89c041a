import { useEffect, useState } from "react";
import { useSession } from "#web/components/client/session.tsx";

export type StreamState = "connecting" | "live" | "lost";

const CHECK_MS = 1000;
const REOPEN_MS = 3000;
/** The server reports every second or two, with a longer gap when a stream ends and the next begins. */
const LONGEST_SILENCE_MS = 7000;

/** Follows server-sent events while the page is in view, since an open stream holds a Lambda instance. */
export function useEventStream(url: string | undefined, onData: (data: string) => void): StreamState {
  const { refresh } = useSession();
  const [state, setState] = useState<StreamState>("connecting");

  useEffect(() => {
    if (!url) return;
    let source: EventSource | undefined;
    let openedAt = 0;
    let heardAt = Date.now();

    const open = (): void => {
      source?.close();
      openedAt = Date.now();
      source = new EventSource(url);
      source.onmessage = ({ data }) => onData(data);
      source.addEventListener("up-to-date", () => {
        heardAt = Date.now();
        setState("live");
      });
      // A stream that merely ends connects again by itself. One that is refused does not.
      source.onerror = () => {
        if (source?.readyState !== EventSource.CLOSED) return;
        setState("lost");
        refresh().catch(() => "the session's own notice says why");
      };
    };

    const check = (): void => {
      const now = Date.now();
      if (document.hidden || !navigator.onLine) {
        source?.close();
        heardAt = now;
        setState(navigator.onLine ? "connecting" : "lost");
        return;
      }
      if (now - heardAt > LONGEST_SILENCE_MS) setState("lost");
      const isClosed = !source || source.readyState === EventSource.CLOSED;
      // A connection that the network has dropped can look open for minutes.
      const isStuck = now - Math.max(heardAt, openedAt) > 2 * LONGEST_SILENCE_MS;
      if (isStuck || (isClosed && now - openedAt > REOPEN_MS)) open();
    };

    check();
    const timer = setInterval(check, CHECK_MS);
    return () => {
      clearInterval(timer);
      source?.close();
    };
  }, [url, onData, refresh]);

  return state;
}
