"use client";
import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useTransition } from "react";

const PAUSE_MS = 1000;

/** Repeats the search while it is shown, since each search takes the backfill of terms further. */
export function SearchAgain(): ReactNode {
  const router = useRouter();
  const [isSearching, startSearch] = useTransition();
  useEffect(() => {
    if (isSearching) return;
    // Offline, Next.js would leave the page for the browser's own error.
    const timer = setInterval(() => navigator.onLine && startSearch(() => router.refresh()), PAUSE_MS);
    return () => clearInterval(timer);
  }, [isSearching, router]);
  return (
    <output className="notice">
      Some users may be missing: those stored before the upgrade are still being added to the search. That goes on while
      this page is open.
    </output>
  );
}
