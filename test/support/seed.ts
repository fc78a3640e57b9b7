import fc from "fast-check";

fc.configureGlobal({ seed: Number(process.env.AMMETER_SEED ?? 9007) });
