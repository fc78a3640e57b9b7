import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";

/** A SOCKS5 proxy after RFC 1928 and 1929. Only it knows the host `amps.inside.test`, which is loopback. */
export async function startSocksServer(account?: string) {
  const seen = { targets: [] as string[], refusedPasswords: 0 };
  const sockets = new Set<Socket>();
  async function serve(client: Socket) {
    const next = async (): Promise<Buffer> => (await once(client, "data"))[0];
    const method = account ? 2 : 0;
    if (!(await next()).subarray(2).includes(method)) return client.end(Buffer.of(5, 0xff));
    client.write(Buffer.of(5, method));
    if (account) {
      const given = await next();
      const isRight = `${given.subarray(2, 2 + given[1])}:${given.subarray(3 + given[1])}` === account;
      if (!isRight) return (seen.refusedPasswords++, client.end(Buffer.of(1, 1)));
      client.write(Buffer.of(1, 0));
    }
    const request = await next();
    const host = request[3] === 3 ? request.subarray(5, -2).toString() : request.subarray(4, -2).join(".");
    const port = request.readUInt16BE(request.length - 2);
    seen.targets.push(`${host}:${port}`);
    const reply = (code: number) => Buffer.of(5, code, 0, 1, 0, 0, 0, 0, 0, 0);
    if (!["amps.inside.test", "127.0.0.1"].includes(host)) return client.end(reply(4));
    const server = connect(port, "127.0.0.1", () => {
      client.write(reply(0));
      client.pipe(server).pipe(client);
    });
    server.on("error", () => client.end(reply(5)));
    client.on("close", () => server.destroy());
  }
  const proxy = createServer((client) => {
    sockets.add(client.on("error", () => {}));
    serve(client).catch(() => client.destroy());
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => {
    proxy.close();
    for (const socket of sockets) socket.destroy();
  });
  return { seen, address: `127.0.0.1:${(proxy.address() as AddressInfo).port}` };
}
