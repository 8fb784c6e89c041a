// Which function serves which paths, and which of them pass the authorizer first.
import { RESOURCE_METADATA_PATH, SERVER_METADATA_PATH } from "../../authorizer/stack/declared.ts";
import { GATE_PATHS, isAtOrBelow } from "../../authorizer/stack/gate-paths.ts";
import { authPath, REALMS } from "../../authorizer/stack/realms.ts";

/** A path with all that is below it, but for the trees further down. The root's is "". */
export interface Tree {
  path: string;
  /** Part of its resources' names, which existing stacks hold. */
  label: string;
  target: "gate" | "app";
  isAuthorized: boolean;
}

/** The further paths that the gate serves in a stack with clients. */
export const METADATA_PATHS = [RESOURCE_METADATA_PATH, `${SERVER_METADATA_PATH}/api`];

const LABELS = new Map([
  ["", "pages"],
  ["/api", "api"],
  ["/api/auth", "auth"],
]);

function withAncestors(path: string): string[] {
  return path.split("/").map((_, index, segments) => segments.slice(0, index + 1).join("/"));
}

/**
 * Returns the trees, parents first. Each ancestor is a tree too, so that nothing depends on the gateway going back up
 * from a dead end.
 */
export function treesOf(app: { basePath: string } | undefined, hasClients = false): Tree[] {
  const gatePaths = [...GATE_PATHS, ...(hasClients ? METADATA_PATHS : [])];
  const apiRoots = ["/api", ...(app?.basePath ? [`${app.basePath}/api`] : [])];
  // The authorizer fetches keys and tokens from the issuers, so it cannot stand in front of them.
  const issuerRoots = app ? REALMS.map(authPath) : ["/api/auth"];
  const paths = [...apiRoots, ...issuerRoots, ...(app ? gatePaths : [])].flatMap(withAncestors);
  return [...new Set(paths)].map((path) => ({
    path,
    label: LABELS.get(path) ?? `path${path.replaceAll("-", "--").replaceAll("/", "-")}`,
    target: app && !gatePaths.some((own) => isAtOrBelow(own, path)) ? "app" : "gate",
    isAuthorized:
      apiRoots.some((root) => isAtOrBelow(root, path)) && !issuerRoots.some((root) => isAtOrBelow(root, path)),
  }));
}
