import { json, Problem, readJson, requireCaller, route } from "realmgate/next";
import todos, { Todo } from "../../../../../../tables/todos.table";

type Context = { params: Promise<{ id: string }> };

const Changes = Todo.partial().refine((changes) => Object.keys(changes).length > 0, "needs title or done");

// The owner is always the caller, so another user's id finds nothing.
const notFound = (): Problem => new Problem(404, "not-found", "You have no such to-do.");

export const PATCH = route(async (request, { params }: Context) => {
  const caller = await requireCaller(request);
  const todo = await todos.update(
    { owner: caller.sub, id: (await params).id },
    await readJson(request, Changes),
    caller,
  );
  if (!todo) throw notFound();
  return json(todo);
});

export const DELETE = route(async (request, { params }: Context) => {
  const caller = await requireCaller(request);
  if (!(await todos.delete({ owner: caller.sub, id: (await params).id }, caller))) throw notFound();
  return json({ success: true });
});
