/** The package's version, put in by the bundler. */
declare const AMMETER_VERSION: string;
