import type { ComponentChildren, VNode } from "preact";
import { hasCode } from "../api/request.js";
import { Icon, type IconName } from "./icon.js";
import type { Load } from "./use-load.js";

interface EmptyProps {
  icon: IconName;
  title: string;
  children?: ComponentChildren;
}

export function Empty({ icon, title, children }: EmptyProps): VNode {
  return (
    <div class="state">
      <Icon name={icon} />
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export function Loading(): VNode {
  return (
    <div class="skeleton" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
      <i />
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry?: () => void }): VNode {
  const forbidden = hasCode(error, "FORBIDDEN");
  return (
    <div class={forbidden ? "state" : "state failed"} role="alert">
      <Icon name={forbidden ? "lock" : "alert"} />
      <h2>{forbidden ? "Your token does not allow this" : "Could not load this"}</h2>
      <p>{error.message}</p>
      {retry && !forbidden && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

interface LoadedProps<T> {
  load: Load<T>;
  retry: () => void;
  children: (data: T) => ComponentChildren;
}

export function Loaded<T>({ load, retry, children }: LoadedProps<T>): ComponentChildren {
  if (load.state === "loading") return <Loading />;
  return load.state === "failed" ? <Failure error={load.error} retry={retry} /> : children(load.data);
}

export function Notice({ tone, children }: { tone: "bad" | "warn"; children: ComponentChildren }): VNode {
  return (
    <div class={`notice ${tone}`} role="alert">
      <Icon name="alert" />
      <div>{children}</div>
    </div>
  );
}
