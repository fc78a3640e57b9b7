import { expect, test, vi } from "vitest";
import { messageOf } from "../../../../shared/base/errors.ts";
import { WriteBehind } from "./write-behind.ts";

test("a burst is one write, none of it during the request, and a failed write is tried again at the end", async () => {
  const full = Object.assign(new Error("ENOSPC: no space left"), { code: "ENOSPC", syscall: "mkdir", path: "/data" });
  const write = vi.fn().mockRejectedValueOnce(full).mockResolvedValue(undefined);
  const behind = new WriteBehind(write);
  const told = [1, 2].map(() => behind.request().catch(messageOf));
  expect(write).not.toHaveBeenCalled();
  await behind.flush();
  expect(write).toHaveBeenCalledTimes(1);
  expect(await Promise.all(told)).toEqual(Array(2).fill("The disk is full, so /data could not be written."));
  await behind.flush();
  await behind.flush();
  expect(write).toHaveBeenCalledTimes(2);
});
