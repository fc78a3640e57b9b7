import { expect, test, vi } from "vitest";
import { startAdminServer } from "../../../../test/support/admin-server.ts";
import { alertOf, bodyOf } from "./alert.ts";
import { Courier, MAX_REFUSALS, MAX_WAITING_ALERTS } from "./courier.ts";
import { webhookAt } from "./webhook.ts";

const alert = (subject) => alertOf({ state: "raised", server: "a", kind: "slow-client", subject, message: subject });

test("posts keep their order through failures, a refused one is given up, and no failure names the URL", async () => {
  const statuses = [503, 429, 200, ...Array(MAX_REFUSALS).fill(302), 200];
  const hook = await startAdminServer((_request, response) =>
    response.writeHead(statuses.shift(), { location: "/elsewhere" }).end(),
  );
  const outcomes = [];
  const courier = new Courier(webhookAt(`${hook.url}/s3cret`), (failure) => outcomes.push(failure), {
    firstMs: 1,
    mostMs: 4,
  });
  for (const subject of ["first", "refused", "last"]) courier.send(alert(subject));
  expect(await courier.stop(10_000)).toBe(0);
  expect(hook.requests).toEqual(Array(9).fill("/s3cret"));
  expect(outcomes.map((each) => /status \d+\. (Trying|The alert)/.exec(each)?.[0])).toEqual([
    "status 503. Trying",
    "status 429. Trying",
    undefined,
    ...Array(4).fill("status 302. Trying"),
    "status 302. The alert",
    undefined,
  ]);
  hook.stop();
  await expect(webhookAt(`${hook.url}/s3cret`)("{}", new AbortController().signal)).rejects.toThrow(
    /^The webhook could not be reached: nothing listens there\.$/,
  );
});

test("alerts past the limit are counted, and the count is posted", async () => {
  const posted = [];
  const courier = new Courier(
    async (body) => void posted.push(JSON.parse(body).message),
    () => {},
  );
  for (let index = 0; index < MAX_WAITING_ALERTS + 2; index++) courier.send(alert(String(index)));
  await vi.waitFor(() => expect(posted).toHaveLength(MAX_WAITING_ALERTS + 1));
  expect(posted.slice(0, 3)).toEqual(["0", expect.stringContaining("2 alerts could not be kept"), "3"]);
});

test("a client's name cannot call a channel or make a link", () => {
  const name = "<!channel> @all [x](y) me@host";
  expect(JSON.parse(bodyOf(alert(name)))).toMatchObject({
    subject: name,
    text: "RAISED on a: &lt;!channel&gt; @\u200ball [x]\u200b(y) me@host",
  });
});
