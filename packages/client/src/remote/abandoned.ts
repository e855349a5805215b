/** Runs a clean-up when its owner has been garbage-collected. The clean-up must not refer to the owner. */
export const abandoned: FinalizationRegistry<() => void> = new FinalizationRegistry((cleanUp) => cleanUp());
