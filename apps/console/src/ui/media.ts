import { Shared } from "./shared.js";

function media(query: string): Shared<boolean> {
  const list = matchMedia(query);
  const matches = new Shared(list.matches);
  list.addEventListener("change", () => matches.set(list.matches));
  return matches;
}

export const dark = media("(prefers-color-scheme: dark)");
export const narrow = media("(max-width: 860px)");
