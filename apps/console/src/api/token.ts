import { Shared } from "../ui/shared.js";

const STORED_AS = "cairn-token";

/** Lasts as long as the tab. A browser that denies storage keeps it until a reload. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

export const token = new Shared(withStorage((storage) => storage.getItem(STORED_AS)) ?? undefined);
/** Set while requests wait for a token. `refusal` is why the server would not take the last one. */
export const tokenWanted = new Shared<{ refusal: string | undefined } | undefined>(undefined);

let waiting: (() => void)[] = [];

/** Resolves once there is another token than the refused one. */
export function anotherToken(refused: string | undefined, refusal: string): Promise<void> {
  if (token.value !== refused) return Promise.resolve();
  if (tokenWanted.value === undefined)
    tokenWanted.set({ refusal: refused === undefined ? undefined : refusal });
  return new Promise((resolve) => waiting.push(resolve));
}

export function signIn(secret: string): void {
  withStorage((storage) => storage.setItem(STORED_AS, secret));
  token.set(secret);
  tokenWanted.set(undefined);
  for (const resume of waiting) resume();
  waiting = [];
}

/** Reloads, so that nothing which the token showed stays on the page. */
export function signOut(): void {
  withStorage((storage) => storage.removeItem(STORED_AS));
  location.reload();
}
