import { currentUser, isOutage, json } from "realmgate/next";

const nameOf = (asking) =>
  asking.then(
    (user) => user?.name,
    (error) => (isOutage(error) ? "outage" : Promise.reject(error)),
  );

export const GET = async (request) =>
  json({
    either: await nameOf(currentUser()),
    public: await nameOf(currentUser("public")),
    internal: await nameOf(currentUser("internal", request)),
  });
