import { afterAll, vi } from "vitest";

// Files share a worker, so none may leave a faked global to the next.
afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});
