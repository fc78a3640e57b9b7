import { between, pick, random } from "./random.ts";
import { DemoClient, type Stage } from "./stage.ts";

const TOPIC = "van_location";
const VAN_COUNT = 48;
/** A van that stops reporting expires after this long. */
const LIFETIME_SECONDS = 20;
const DEPOTS = [
  { depot: "Bermondsey", lat: 51.498, lon: -0.0637 },
  { depot: "Park Royal", lat: 51.527, lon: -0.2748 },
  { depot: "Stratford", lat: 51.5416, lon: -0.0034 },
  { depot: "Wandsworth", lat: 51.4571, lon: -0.1818 },
];

interface Van {
  readonly id: number;
  readonly home: (typeof DEPOTS)[number];
  readonly route: string;
  status: "active" | "inactive";
  lat: number;
  lon: number;
  heading: number;
  speedKph: number;
  parcels: number;
  battery: number;
  /** Deleted, or out of coverage, until then. */
  silentUntilMs: number;
}

function newVan(index: number): Van {
  const home = pick(DEPOTS);
  return {
    id: 101 + index,
    home,
    route: `${home.depot.slice(0, 3).toUpperCase()}-${between(10, 49)}`,
    status: index % 8 === 7 ? "inactive" : "active",
    lat: home.lat + (random() - 0.5) * 0.04,
    lon: home.lon + (random() - 0.5) * 0.06,
    heading: between(0, 359),
    speedKph: between(10, 45),
    parcels: between(20, 140),
    battery: between(45, 100),
    silentUntilMs: 0,
  };
}

function drive(van: Van): void {
  const strayed = Math.hypot(van.lat - van.home.lat, van.lon - van.home.lon) > 0.05;
  const homeward = (Math.atan2(van.home.lon - van.lon, van.home.lat - van.lat) * 180) / Math.PI;
  van.heading = (Math.round(strayed ? homeward : van.heading + between(-25, 25)) + 360) % 360;
  van.speedKph = Math.min(52, Math.max(4, van.speedKph + between(-5, 5)));
  van.lat += Math.cos((van.heading * Math.PI) / 180) * van.speedKph * 5e-6;
  van.lon += Math.sin((van.heading * Math.PI) / 180) * van.speedKph * 8e-6;
  if (random() < 0.05) van.parcels = van.parcels > 1 ? van.parcels - 1 : between(60, 140);
  if (random() < 0.03) van.battery = van.battery > 15 ? van.battery - 1 : 100;
}

function report({ id, status, home, route, lat, lon, heading, speedKph, parcels, battery }: Van): string {
  return (
    `{"van_id":${id},"status":"${status}","depot":"${home.depot}","route":"${route}","lat":${lat.toFixed(5)},` +
    `"lon":${lon.toFixed(5)},"speed_kph":${status === "active" ? speedKph : 0},"heading":${heading},` +
    `"parcels":${parcels},"battery_pct":${battery}}`
  );
}

/** A delivery fleet. Vans move, go inactive, are deleted and fall silent, and in time each comes back. */
export function startVans(stage: Stage): void {
  stage.instance.addTopic({ name: TOPIC, keys: ["/van_id"], logged: true, expiration: "enabled" });
  const gateway = new DemoClient(stage, "fleet-gateway");
  const vans = Array.from({ length: VAN_COUNT }, (_, index) => newVan(index));
  const reporting = (status?: Van["status"]): Van[] =>
    vans.filter((van) => van.silentUntilMs <= Date.now() && van.status === (status ?? van.status));
  for (const van of vans) gateway.publish(TOPIC, report(van));
  stage.instance.addDerivedTopic({ name: `${TOPIC}_conflated`, underlyingTopic: TOPIC, intervalMs: 5000 });

  let turn = 0;
  stage.every(100, () => {
    for (let count = 0; count < 2; count++) {
      const van = vans[(turn++ * 29) % VAN_COUNT];
      if (van.silentUntilMs > Date.now()) continue;
      if (van.status === "active") drive(van);
      gateway.publish(TOPIC, report(van));
    }
  });

  let event = 0;
  stage.every(2000, () => {
    const van = pick(reporting("active"));
    const kind = event++ % 8;
    if (kind === 5) {
      van.silentUntilMs = Date.now() + (LIFETIME_SECONDS + 10) * 1000;
      gateway.send({ command: "publish", topic: TOPIC, expiration: LIFETIME_SECONDS }, report(van));
    } else if (kind % 2 === 1) {
      van.silentUntilMs = Date.now() + 15_000;
      gateway.send({ command: "sow_delete", topic: TOPIC, filter: `/van_id = ${van.id}` });
    } else {
      const resting = reporting("inactive");
      if (resting.length > 0) pick(resting).status = "active";
      van.status = "inactive";
      gateway.publish(TOPIC, report(van));
    }
  });

  new DemoClient(stage, "dispatch-map").send({
    command: "sow_and_subscribe",
    topic: TOPIC,
    subId: "map",
    filter: "/status = 'active'",
    options: "oof",
  });
}
