import manifest from "../package.json";

/** The build inlines it, so a bundle needs no package.json at run time. */
export const VERSION: string = manifest.version;
