/** One seed for each bug ever found. A change to the code or the simulation gives a seed another run, but it stays. */
const ONCE_FAILED: readonly number[] = [
  56, 66, 77, 90, 99, 100, 131, 194, 206, 284, 788, 1707, 2143, 3180, 6655,
];

const FIRST_SEEDS = 100;

export const QUICK_SET: readonly number[] = [
  ...new Set([...Array.from({ length: FIRST_SEEDS }, (_, index) => index + 1), ...ONCE_FAILED]),
];
