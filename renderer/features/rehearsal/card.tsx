import type { ReactNode } from "react";
import "./rehearsal.css";

export function Card({ title, children }: { readonly title: string; readonly children: ReactNode }): ReactNode {
  return (
    <section className="rehearsal-card" aria-label={title}>
      <div className="pane-header">
        <h2>{title}</h2>
      </div>
      {children}
    </section>
  );
}

export function Control({
  title,
  note,
  children,
}: {
  readonly title: ReactNode;
  readonly note: ReactNode;
  readonly children: ReactNode;
}): ReactNode {
  return (
    <div className="rehearsal-control">
      <div className="rehearsal-text">
        <div className="row">{title}</div>
        <div className="muted">{note}</div>
      </div>
      <div className="row">{children}</div>
    </div>
  );
}
