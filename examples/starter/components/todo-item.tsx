"use client";
import type { ReactNode } from "react";
import { NotFoundError, request, type User } from "../lib/request";
import { useTask } from "../lib/use-task";
import { Failure } from "./failure";

export const TODOS_PATH = "/api/sso/public/todos";

export interface Todo {
  id: string;
  title: string;
  done: boolean;
  /** Only the page knows this. */
  isDeleted?: true;
}

interface Props {
  user: User;
  todo: Todo;
  onChange: (changed: Todo) => void;
}

/** A deleted to-do keeps its row until the page is loaded again, or the next would move up under a second click. */
export function TodoItem({ user, todo, onChange }: Props): ReactNode {
  const { run, error } = useTask();
  const { isDeleted } = todo;
  const path = `${TODOS_PATH}/${todo.id}`;

  const toggle = () =>
    run(async () => onChange(await request<Todo>(user, path, { method: "PATCH", body: { done: !todo.done } })));

  const remove = () =>
    run(async () => {
      await request(user, path, { method: "DELETE" }).catch((failure: unknown) => {
        // Another tab deleted it, or an earlier try whose answer was lost.
        if (!(failure instanceof NotFoundError)) throw failure;
      });
      onChange({ ...todo, isDeleted: true });
    });

  const action = isDeleted ? "Deleted" : "Delete";
  return (
    <li className={isDeleted ? "row todo deleted" : "row todo"}>
      <label className="check">
        <input type="checkbox" checked={todo.done} disabled={isDeleted} onChange={toggle} />
        <bdi>{todo.title}</bdi>
      </label>
      <button
        type="button"
        aria-label={`${action} ${todo.title}`}
        aria-disabled={isDeleted}
        onClick={isDeleted ? undefined : remove}
      >
        {action}
      </button>
      <Failure error={error} />
    </li>
  );
}
