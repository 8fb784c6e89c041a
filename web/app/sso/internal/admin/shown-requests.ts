import { cache } from "react";
import { openRequests } from "#web/lib/roles/open-requests.ts";

/** The navigation counts the first page and the Requests page lists it, from one read. */
export const shownRequests = cache((after: string | undefined) => openRequests(after));
