import { AmmeterError } from "../base/errors.ts";

/** What the app was asked to open. */
export interface LaunchFlags {
  connect?: string;
  topic?: string;
  filter?: string;
  /** A local filter. */
  where?: string;
  /** Such as `-px,id`. */
  sort?: string;
  groupBy?: string;
  splitBy?: string;
  /** Such as `count,sum(qty)`. */
  aggregate?: string;
  admin?: string;
  ssh?: string;
  sshConfig?: string;
  proxy?: string;
  kerberos?: string;
  kerberosAdmin?: string;
  live?: boolean;
  readOnly?: boolean;
}

const VALUE_FLAGS = [
  "connect",
  "topic",
  "filter",
  "where",
  "sort",
  "groupBy",
  "splitBy",
  "aggregate",
  "admin",
  "ssh",
  "sshConfig",
  "proxy",
  "kerberos",
  "kerberosAdmin",
] as const;

/** Picks our flags out of a command line that also carries Electron's and Chromium's. */
export function parseLaunchFlags(argv: readonly string[]): LaunchFlags {
  const flags: LaunchFlags = {};
  for (let index = 0; index < argv.length; index++) {
    const [, name, inline] = /^--?([a-z-]+)(?:=(.*))?$/s.exec(argv[index]) ?? [];
    const valueFlag = VALUE_FLAGS.find(
      (flag) => flag.replace(/[A-Z]/, (capital) => `-${capital.toLowerCase()}`) === name,
    );
    if (valueFlag) {
      const value = inline ?? argv[++index];
      if (value === undefined) throw new AmmeterError("usage", `--${name} needs a value.`);
      flags[valueFlag] = value;
    } else if (name === "live") flags.live = inline === undefined || inline === "true";
    else if (name === "read-only") flags.readOnly = inline !== "false";
  }
  return flags;
}
