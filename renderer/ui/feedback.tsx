import { CircleAlert, CircleCheck, Info, Loader, TriangleAlert, type LucideIcon } from "lucide-react";
import { Fragment, type ReactNode } from "react";

export type Tone = "neutral" | "info" | "ok" | "warn" | "danger";

/** Each tone has its own shape, so that state never rests on colour alone. */
const TONE_ICONS: Record<Tone, LucideIcon> = {
  neutral: Info,
  info: Info,
  ok: CircleCheck,
  warn: TriangleAlert,
  danger: CircleAlert,
};

export function ToneIcon({ tone }: { readonly tone: Tone }): ReactNode {
  const Icon = TONE_ICONS[tone];
  return <Icon aria-hidden className={`tone-${tone}`} />;
}

export function Spinner(): ReactNode {
  return <Loader aria-hidden className="spin" />;
}

interface BadgeProps {
  readonly tone?: Tone;
  readonly title?: string;
  readonly children: ReactNode;
}

export function Badge({ tone = "neutral", title, children }: BadgeProps): ReactNode {
  return (
    <span className={`badge tone-${tone}`} data-tone={tone} title={title}>
      {children}
    </span>
  );
}

interface BannerProps {
  readonly tone: Tone;
  readonly children: ReactNode;
  readonly actions?: ReactNode;
}

export function Banner({ tone, children, actions }: BannerProps): ReactNode {
  return (
    <div className="banner" data-tone={tone} role={tone === "danger" ? "alert" : "note"}>
      <ToneIcon tone={tone} />
      <div className="banner-text">{children}</div>
      {actions}
    </div>
  );
}

interface EmptyStateProps {
  readonly icon?: LucideIcon;
  readonly title: string;
  readonly children?: ReactNode;
  /** The next step. */
  readonly actions?: ReactNode;
}

/** In a small pane it scrolls, which the keyboard must be able to do too. */
function focusableWhileScrolling(element: HTMLDivElement): () => void {
  const resizes = new ResizeObserver(() => {
    if (element.scrollHeight > element.clientHeight || element.scrollWidth > element.clientWidth) element.tabIndex = 0;
    else element.removeAttribute("tabindex");
  });
  resizes.observe(element);
  return () => resizes.disconnect();
}

export function EmptyState({ icon: Icon, title, children, actions }: EmptyStateProps): ReactNode {
  return (
    <div className="empty-state" ref={focusableWhileScrolling}>
      {Icon && <Icon aria-hidden />}
      <p className="empty-state-title">{title}</p>
      {children && <div className="empty-state-text">{children}</div>}
      {actions && <div className="row">{actions}</div>}
    </div>
  );
}

/** What a status line says. */
export interface Status {
  readonly tone: Tone;
  /** Whether what is shown is complete: "live", "stale since 10:02:11". */
  readonly state: string;
  readonly busy?: boolean;
  /** Empty entries are left out. */
  readonly facts?: readonly ReactNode[];
}

/** The bottom line of a tab. Only the state is announced; the figures change too often. */
export function StatusLine({ tone, state, busy, facts = [] }: Status): ReactNode {
  return (
    <div className="status-line" role="status" aria-live="off">
      <span className={`status-state tone-${tone}`} aria-live="polite">
        {busy ? <Spinner /> : <ToneIcon tone={tone} />}
        {state}
      </span>
      {facts.map(
        (fact, index) =>
          Boolean(fact) && (
            <Fragment key={index}>
              <span aria-hidden> · </span>
              <span>{fact}</span>
            </Fragment>
          ),
      )}
    </div>
  );
}
