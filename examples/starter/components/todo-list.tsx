"use client";
import { type ReactNode, useCallback, useEffect, useRef, useState } from "react";
import { newId } from "../lib/new-id";
import { request, type User } from "../lib/request";
import { useTask } from "../lib/use-task";
import { Card } from "./card";
import { Failure } from "./failure";
import { TextForm } from "./text-form";
import { TODOS_PATH, type Todo, TodoItem } from "./todo-item";

interface Todos {
  items: Todo[];
  next?: string;
}

export function TodoList({ user }: { user: User }): ReactNode {
  const { run: load, ...loading } = useTask();
  const adding = useTask();
  const [{ items, next }, setTodos] = useState<Todos>({ items: [] });
  const [isLoaded, setLoaded] = useState(false);
  /** By title, the ids of to-dos that were sent with no answer. Each may be stored, so a retry must name the same. */
  const unanswered = useRef(new Map<string, string>());

  const loadPage = useCallback(
    (after?: string) =>
      load(async () => {
        const page = await request<Todos>(user, after ? `${TODOS_PATH}?${new URLSearchParams({ after })}` : TODOS_PATH);
        const isNew = (todo: Todo): boolean => !page.items.some(({ id }) => id === todo.id);
        setTodos((shown) => ({ items: [...shown.items.filter(isNew), ...page.items], next: page.next }));
        setLoaded(true);
      }),
    [load, user],
  );
  useEffect(() => void loadPage(), [loadPage]);

  const add = (field: HTMLInputElement) =>
    adding.run(async () => {
      const title = field.value.trim();
      const id = unanswered.current.get(title) ?? newId();
      unanswered.current.set(title, id);
      const todo = await request<Todo>(user, `${TODOS_PATH}?id=${id}`, { method: "POST", body: { title } });
      unanswered.current.delete(title);
      setTodos((shown) => ({ ...shown, items: [todo, ...shown.items.filter((other) => other.id !== id)] }));
      // Anything else in the field was typed since.
      if (field.value.trim() === title) field.value = "";
    });

  const replace = (changed: Todo) =>
    setTodos((shown) => ({ ...shown, items: shown.items.map((todo) => (todo.id === changed.id ? changed : todo)) }));

  return (
    <Card title="Your to-dos">
      <TextForm label="New to-do" action="Add" busy={adding.busy} onSubmit={add} required />
      <Failure error={adding.error ?? loading.error} />
      {items.length === 0 && !loading.error && <p className="empty">{isLoaded ? "Nothing to do yet." : "Loading…"}</p>}
      <ul className="stack">
        {items.map((todo) => (
          <TodoItem key={todo.id} user={user} todo={todo} onChange={replace} />
        ))}
      </ul>
      {(next || loading.error) && (
        <button type="button" aria-disabled={loading.busy} onClick={() => loadPage(next)}>
          {loading.error ? "Try again" : "Show more"}
        </button>
      )}
    </Card>
  );
}
