/** fast-check prints the seed on failure. */
export const seed = Number(process.env.SEED ?? 20_300_101);
