import { isTraced } from "../../../../shared/amps/log-messages.ts";
import { MASK, maskSource, maskValue } from "../config/secrets.ts";

const MAY_HOLD_PASSWORD = /pw|password|554=|925=/i;
/** Each has what leads up to a password as its first group. A value that is cut short is masked to its end. */
const PASSWORDS = [
  /("(?:pw|password)"\s*:\s*")[^"\\]*(?:\\[^][^"\\]*)*/gi,
  /("(?:pw|password)"\s*:\s*)[^\s",{}[\]]+/gi,
  // JSON inside a JSON string.
  /(\\"(?:pw|password)\\"\s*:\s*\\").*?(?=(?<!\\)\\"|$)/gim,
  /(<(?:pw|password)>)[^]*?(?=<\/(?:pw|password)>|$)/gi,
  // NVFIX, and FIX's Password and NewPassword, whose values may hold spaces.
  /((?:\b(?:pw|password)|(?<=[\x01}])(?:554|925))=)[^\x01\n]{0,2000}(?=\x01)/gi,
  /(\b(?:pw|password)[ \t]*=[ \t]*)(?:"[^"\n]*"|'[^'\n]*'|[^\s\x01]+)/gi,
];
const XML_TAG = /<[A-Za-z][\w.:-]*[\s>]/;

/**
 * Hides passwords, and the secrets of the configuration that a server copies into its log. A traced body is data, so
 * in it only a field that is named as a password is hidden.
 */
export function maskLogMessage(id: string, message: string): string {
  let masked = message;
  if (MAY_HOLD_PASSWORD.test(message)) {
    for (const pattern of PASSWORDS) masked = masked.replace(pattern, `$1${MASK}`);
  }
  if (isTraced(id)) return masked;
  if (XML_TAG.test(masked)) return maskSource(masked);
  return masked.includes("://") ? maskValue(masked) : masked;
}
