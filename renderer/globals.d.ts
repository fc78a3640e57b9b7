declare module "*.css";
declare module "*.svg" {
  const url: string;
  export default url;
}

/** The package's version, put in by the bundler. */
declare const AMMETER_VERSION: string;
