/** One change in a problem or a watch, as it is printed, posted and handed to a program. */
export interface Alert {
  readonly time: string;
  readonly state: "raised" | "cleared" | "unchecked";
  readonly server: string;
  readonly kind: string;
  readonly subject: string;
  readonly message: string;
  readonly severity?: string;
  readonly admin?: string;
}

export function jsonTime(timeMs: number): string {
  return new Date(timeMs).toISOString().replace("Z", "000Z");
}

export function alertOf(
  { state, server, kind, subject, message, ...rest }: Omit<Alert, "time">,
  timeMs = Date.now(),
): Alert {
  return { time: jsonTime(timeMs), state, server, kind, subject, message, ...rest };
}

/** The alert with the `text` that Slack and Mattermost show. */
export function bodyOf(alert: Alert): string {
  return JSON.stringify({
    ...alert,
    text: chatText(`${alert.state.toUpperCase()} on ${alert.server}: ${alert.message}`),
  });
}

/** A client chooses its own name, which must not become a link or call a whole channel. A zero-width space parts those. */
function chatText(text: string): string {
  const escaped = text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return escaped.replace(/(?<![a-z\d])@|\](?=\()/gi, "$&\u200b").replace(/\p{Cc}/gu, " ");
}
