/**
 * Listens once to each signal, however many calls share it. Node walks a signal's listeners to add or remove
 * one, and warns past ten.
 */

const listeners: WeakMap<AbortSignal, Set<() => void>> = new WeakMap();

/** Like `addEventListener`, it does not call back for a signal that has already fired. */
export function listenForAbort(signal: AbortSignal | undefined, listener: () => void): void {
  if (signal === undefined) return;
  if (listeners.get(signal)?.add(listener)) return;
  listeners.set(signal, new Set([listener]));
  signal.addEventListener("abort", callListeners);
}

export function stopListening(signal: AbortSignal | undefined, listener: () => void): void {
  const own = signal && listeners.get(signal);
  if (signal === undefined || !own?.delete(listener) || own.size > 0) return;
  listeners.delete(signal);
  signal.removeEventListener("abort", callListeners);
}

function callListeners(this: AbortSignal): void {
  for (const listener of listeners.get(this) ?? []) listener();
}
