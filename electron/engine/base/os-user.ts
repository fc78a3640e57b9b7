import { userInfo } from "node:os";

/** The name of the user that this process runs as, if it has one. */
export function osUserName(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    // A container's user often has no entry in the password file.
    return process.env.USER;
  }
}
