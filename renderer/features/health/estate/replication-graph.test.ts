import { expect, test } from "vitest";
import { clustersOf, guessPeerUri, peerAdminUrl } from "./replication-graph.ts";

const server = (profileId, name, links = []) => ({
  id: profileId + name,
  profileId,
  name,
  adminBase: `http://${profileId}-${name}:8085`,
  links,
});

test("a link leads to the server at its address, then to its namesake in the profile, and else to a peer", () => {
  const clusters = clustersOf([
    server("prod", "a", [{ destinationName: "b" }, { destinationName: "dr", destinationAdminAddress: "far:8085" }]),
    server("prod", "b", [{ destinationName: "a", clientType: "source" }]),
    server("uat", "a", [{ destinationName: "other", destinationAdminAddress: "uat-b:8085" }]),
    server("uat", "b"),
  ]);
  expect(clusters.map(({ edges }) => edges.map(({ from, to }) => `${from.id}>${to.id}`))).toEqual([
    ["proda>prodb", "proda>peer dr http://far:8085"],
    ["uata>uatb"],
  ]);
});

test.each([
  ["localhost:8086", "http://p-a:8086"],
  ["https://me:pw@b:1/amps/administrator", "https://b:1"],
  ["0.0.0.0:8085", undefined],
  ["8085", undefined],
  ["file:///b", undefined],
])("the peer's address %s is offered as %s", (destinationAdminAddress, offered) => {
  expect(peerAdminUrl(server("p", "a"), { destinationAdminAddress })).toBe(offered);
});

test.each([
  ["http://b:8085", "tcps://b:9443/amps/fix"],
  ["http://a:8086", ""],
  ["", ""],
])("a peer at %j is guessed to take clients at %j", (adminUrl, guess) => {
  expect(guessPeerUri({ uri: "tcps://me@a:9443/amps/fix?sni=a", adminUrl: "http://a:8085" }, adminUrl)).toBe(guess);
});
