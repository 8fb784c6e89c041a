import { profilesTableName } from "#authorizer/stack/profiles.ts";
import { Table } from "#runtime/store/table.ts";
import { variable } from "#runtime/support/environment.ts";

export const authTable = new Table(() => variable("AUTH_TABLE"));
export const eventsTable = new Table(() => variable("EVENTS_TABLE"));
export const revocationTable = new Table(() => variable("REALMGATE_ENDED_TABLE"));
export const profilesTable = new Table(() => profilesTableName(variable("REALMGATE_ENDED_TABLE")));
