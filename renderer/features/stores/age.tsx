import { useEffect, useState, type ReactNode } from "react";
import { formatDuration, formatTime } from "../../../shared/base/time.ts";
import { useTimeZone } from "../../platform/settings.ts";

/** How long ago, kept current, with the time itself on hover. */
export function Age({ sinceMs }: { readonly sinceMs: number }): ReactNode {
  const zone = useTimeZone();
  const [nowMs, setNowMs] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNowMs(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  const seconds = Math.max(0, Math.floor((nowMs - sinceMs) / 1000));
  return (
    <span className="store-age" title={formatTime(sinceMs * 1000, zone, { precision: "seconds" })}>
      {seconds < 60 ? `${seconds} s` : formatDuration(seconds * 1000)} ago
    </span>
  );
}
